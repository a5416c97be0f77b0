"""One study a chapter: parameters, units of work, tables, claims and figures."""
