CREATE FUNCTION charter.require_scanner() RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT charter.is_admin() AND NOT charter.has_duty(charter.current_principal(), 'scanner') THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('login %I neither administers this database nor speaks for the scanner', session_user),
            HINT = 'The view charter.agencies shows which agency is the scanner, and who speaks for it.';
    END IF;
END
$$;

-- Reports what a check of your own found, and returns the issue's id, or NULL if a live exception covers it.
-- For the scanner and administrators.
CREATE FUNCTION charter.report_finding(issue_type text, object_type text, object_ref text, scope text, summary text,
                                       severity text DEFAULT 'medium') RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    object charter.meta_catalog;
    key    text;
BEGIN
    PERFORM charter.require_scanner();
    PERFORM charter.require_name('issue_type', issue_type);
    IF issue_type = 'OWNER_GAP' OR issue_type ~ ':' THEN
        RAISE EXCEPTION 'issue_type cannot be %', quote_literal(issue_type)
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Use a name of your own, with no colon. sweep finds owner gaps.';
    END IF;
    PERFORM charter.require_one_of('scope', scope, ARRAY(SELECT s.scope FROM charter.responsibility_scope s ORDER BY 1));
    PERFORM charter.require_one_of('severity', severity, ARRAY['low', 'medium', 'high', 'critical']);
    PERFORM charter.require_words('summary', summary);

    PERFORM charter.take_governance_turn();
    object := charter.find_object(object_type, object_ref);
    key := charter.finding_key(issue_type, object.catalog_code, scope);
    IF EXISTS (SELECT FROM charter.exception_state e WHERE e.coalesce_key = key AND e.ended_at IS NULL AND e.status = 'live') THEN
        RETURN NULL;
    END IF;
    RETURN charter.open_issue(issue_type, key, severity, object.object_type || ' ' || object.object_ref, summary,
        jsonb_build_object('catalog_code', object.catalog_code, 'scope', scope));
END
$$;

-- Opens an OWNER_GAP issue for each unowned scope that has neither one nor a live exception, resolves those of
-- retired objects, and returns how many it opened (GV10). It opens none before an agency is founded, since nobody
-- could own anything. sweep calls it. For the scanner and administrators.
CREATE FUNCTION charter.scan_coverage() RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET enable_nestloop = off SET jit = off AS $$
DECLARE
    opened bigint;
BEGIN
    PERFORM charter.require_scanner();
    PERFORM charter.take_governance_turn();

    UPDATE charter.system_issues i SET resolved_at = clock_timestamp(), resolution = 'The object was retired.'
    FROM charter.meta_catalog o
    WHERE i.issue_type = 'OWNER_GAP' AND i.resolved_at IS NULL AND o.catalog_code = i.details ->> 'catalog_code' AND o.retired_at IS NOT NULL;

    IF NOT EXISTS (SELECT FROM charter.governance_registry) THEN
        RETURN 0;
    END IF;
    INSERT INTO charter.system_issues (issue_type, coalesce_key, severity, subject, summary, details)
    SELECT 'OWNER_GAP', g.coalesce_key, 'low', g.object_type || ' ' || g.object_ref,
           format('No agency is accountable for its %s.', g.scope), jsonb_build_object('catalog_code', g.catalog_code, 'scope', g.scope)
    FROM charter.unowned_scope g
    WHERE NOT EXISTS (SELECT FROM charter.system_issues i WHERE i.coalesce_key = g.coalesce_key AND i.resolved_at IS NULL)
      AND NOT EXISTS (SELECT FROM charter.exception_state e WHERE e.coalesce_key = g.coalesce_key AND e.ended_at IS NULL AND e.status = 'live')
    ORDER BY g.catalog_code, g.scope;
    GET DIAGNOSTICS opened = ROW_COUNT;
    RETURN opened;
END
$$;
