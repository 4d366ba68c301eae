SELECT charter.may_read_record(), session_user::text,
       count(*) FILTER (WHERE position IS NULL),
       coalesce(min(position), 1), coalesce(max(position), 0),
       (SELECT details::text FROM charter.changelog WHERE kind = 'log.pruned' ORDER BY details -> 'position' DESC LIMIT 1)
FROM charter.changelog;
