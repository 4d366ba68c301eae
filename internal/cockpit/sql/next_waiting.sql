SELECT coalesce((SELECT request_code FROM charter.inbox ORDER BY request_id LIMIT 1), '')
