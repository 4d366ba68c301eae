SELECT coalesce(to_regtype($1)::text, $1)
