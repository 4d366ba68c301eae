SELECT charter.may_read_record(), session_user::text,
       count(*) FILTER (WHERE position IS NULL),
       coalesce(min(position), 1), coalesce(max(position), 0),
       (SELECT details::text FROM charter.changelog WHERE kind = 'log.pruned' ORDER BY details -> 'position' DESC LIMIT 1),
       to_regclass('charter.history_seals') IS NOT NULL,
       coalesce(max((details ->> 'first')::bigint) FILTER (WHERE position IS NULL AND kind = 'history.sealed'), 0)
FROM charter.changelog;
