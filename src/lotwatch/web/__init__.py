"""The workbench in the browser. It calls what the commands call, and holds no rule of its own."""
