SELECT json_build_object('name', s.sequence_name, 'highest', s.highest_used) FROM charter.lagging_sequences() s
