"""The 50% usage limit on fixed-price plans. `deviation` tests finished months, and `heads_up` warns early."""
