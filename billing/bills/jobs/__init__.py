"""The nightly billing jobs: `run` issues bills, `review` holds unusual ones, and `daily` charges prepaid days."""
