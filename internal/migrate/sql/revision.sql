SELECT coalesce(max(split_part(r.definition, ' ', 1)::integer), 0) FROM charter.recorded_definition r WHERE r.kind = 'revision'
