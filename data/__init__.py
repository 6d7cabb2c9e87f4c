"""The example workspace's inputs, and the settings of a new workspace."""
