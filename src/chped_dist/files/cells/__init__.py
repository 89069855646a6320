"""From bytes to tables of cells, and the words that every reader knows."""
