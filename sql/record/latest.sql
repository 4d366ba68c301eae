-- The newest entries before an id that match each argument that is not NULL. A kind matches those below it too, and who is a
-- principal or a login. A security barrier would have all of changelog read and sorted for this.
CREATE FUNCTION charter.latest_entries(at_most integer, before_id bigint DEFAULT NULL, kind text DEFAULT NULL, who text DEFAULT NULL,
                                       subject text DEFAULT NULL, since timestamptz DEFAULT NULL, until timestamptz DEFAULT NULL)
RETURNS SETOF charter.changelog
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_custom_plan AS $$
#variable_conflict use_variable
BEGIN
    PERFORM charter.require_auditor();
    RETURN QUERY
    SELECT l.entry_id, l.logged_at, l.login, l.principal_id, l.kind, l.subject, l.details, l.position, l.hash FROM charter.registry_changelog l
    WHERE (before_id IS NULL OR l.entry_id < before_id)
      AND (kind IS NULL OR l.kind = kind OR starts_with(l.kind, kind || '.'))
      AND (who IS NULL OR who IN (l.principal_id, l.login))
      AND (subject IS NULL OR l.subject = subject OR starts_with(l.kind, 'role.') AND l.details ->> 'principal_id' = subject)
      AND (since IS NULL OR l.logged_at >= since) AND (until IS NULL OR l.logged_at < until)
    ORDER BY l.entry_id DESC LIMIT at_most;
END
$$;
