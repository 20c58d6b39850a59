"""What all staff pages share. Start with `base.py` for the pages and `screens.py` for the actions on them."""
