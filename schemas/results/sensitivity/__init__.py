"""Drop-test sensitivity: its stored results, and the wording that its findings and its section share."""
