"""Files with a row for each person or each birth: their cells, their dates and their columns."""
