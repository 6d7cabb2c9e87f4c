"""The store: raw files, Parquet records and the ledger that lists them."""
