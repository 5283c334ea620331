"""What the portfolios keep beside their series: definitions, blotters and the logs."""
