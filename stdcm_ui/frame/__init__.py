"""What every feature builds on: the page's grid, its link to the browser, panes, forms and downloads."""
