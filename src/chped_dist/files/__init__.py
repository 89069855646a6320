"""Case files and dispatch tables, read as people save them."""
