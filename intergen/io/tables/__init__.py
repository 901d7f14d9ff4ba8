"""From rows of cells to one value for each year and age, whatever the layout."""
