"""Check sheets, and store them."""
