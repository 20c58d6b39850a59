"""One module for each billing command. Start reading at `run_day`."""
