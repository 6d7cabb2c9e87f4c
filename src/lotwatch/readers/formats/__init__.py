"""From the bytes of a file to a grid of cells for each sheet."""

from lotwatch.readers.formats.opening import file_content, open_grids

__all__ = ["file_content", "open_grids"]
