"""From the inbox to stored records."""
