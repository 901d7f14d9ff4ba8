"""From a path to rows of cells, whatever the packing, the encoding or the separator."""
