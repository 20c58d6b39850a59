"""What a new or upgraded installation needs: tables, staff roles and rates. Start reading at `setup`."""
