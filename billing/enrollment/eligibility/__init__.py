"""Who may have which plan. `facts` reads an account, `rules` judges it, and `assessment` adds the price."""
