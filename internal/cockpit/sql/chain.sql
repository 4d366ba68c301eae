-- Each part reads an index or the latest entries, and never the whole log.
WITH latest AS (SELECT kind, position FROM charter.latest_entries(1000))
SELECT (SELECT coalesce(max(position), 0) FROM charter.changelog WHERE position >= (SELECT coalesce(max(position), 0) FROM latest)) AS head,
       (SELECT coalesce(max((details ->> 'position')::bigint), 0) FROM charter.changelog WHERE kind = 'log.pruned') AS pruned,
       (SELECT count(*) FROM charter.changelog WHERE position IS NULL) AS waiting,
       ARRAY(SELECT kind FROM latest UNION SELECT split_part(kind, '.', 1) FROM latest ORDER BY 1) AS kinds
