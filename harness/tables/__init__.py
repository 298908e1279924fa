"""Tables of counts that were measured elsewhere, as spreadsheets save them."""
