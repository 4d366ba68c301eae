SELECT to_json(d) FROM charter.declarations() d ORDER BY d.function_name, d.arguments
