"""Host tools for the cellwarden protector firmware."""
