"""From jobs to stored rows: workers, plug-ins and locks."""
