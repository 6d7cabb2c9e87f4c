"""Go/no-go reliability: its tables and figures."""
