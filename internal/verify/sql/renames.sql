SELECT to_json(r) FROM charter.renames() r
