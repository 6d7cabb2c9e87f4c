"""From the ledger to the stockpile page and the alerts."""
