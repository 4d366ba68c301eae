-- What no seal covers either waits for one, or was put where none will ever look.
SELECT s.first, s.last, s.erased::text, count(c.change_id), min(c.change_id) FILTER (WHERE NOT c.change_id <@ s.open)
FROM (SELECT coalesce(min(position), 1) AS first, coalesce(max(position), 0) AS last,
             coalesce(range_agg(erased_ids), '{}') AS erased, coalesce(range_agg(change_ids), '{}') AS sealed,
             coalesce((SELECT open_ids FROM charter.history_seals ORDER BY position DESC LIMIT 1), '{[1,)}') AS open
      FROM charter.history_seals) s
LEFT JOIN LATERAL charter.stored_changes('{[-9223372036854775808,)}'::int8multirange - s.sealed) c ON true
GROUP BY 1, 2, 3;
