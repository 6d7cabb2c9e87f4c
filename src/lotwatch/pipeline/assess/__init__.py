"""From an item's records to its results, judgements and reports."""
