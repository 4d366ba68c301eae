-- An administrator's way past gates and the seal (RC4).

-- The code of the review, if this transaction has broken the glass.
CREATE FUNCTION charter.broken_glass() RETURNS text
LANGUAGE sql
RETURN CASE WHEN current_setting('charter.in_break_glass', true) = 'on' THEN charter.coming_review('break_glass', NULL) END;

-- Whether broken glass lifts a protection. Each use is logged under the review's code, for the reviewers.
CREATE FUNCTION charter.uses_glass(protection text, change text) RETURNS boolean
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    review_code text := charter.broken_glass();
    use         jsonb;
BEGIN
    IF review_code IS NULL THEN
        RETURN false;
    END IF;

    -- Guards ask for each row, and one entry does for a statement. require_guards empties the setting as each
    -- begins. A client could fill it, so the log must bear it out.
    use := jsonb_build_object('lifted', protection, 'change', change);
    IF (strpos(current_setting('charter.lifted', true), use::text) > 0 AND EXISTS (
        SELECT FROM (SELECT * FROM charter.registry_changelog l ORDER BY l.entry_id DESC LIMIT 20) recent
        WHERE (recent.kind, recent.subject, recent.details) = ('glass.used', review_code, use) AND recent.logged_at >= statement_timestamp()
    )) IS NOT TRUE THEN
        PERFORM charter.log('glass.used', review_code, use), set_config('charter.lifted', concat(current_setting('charter.lifted', true), use), true);
    END IF;
    RETURN true;
END
$$;

-- What a generated guard asks before it looks at gates.
CREATE FUNCTION charter.is_lifted(protection text, change text) RETURNS boolean
LANGUAGE sql
RETURN charter.is_maintenance() OR charter.uses_glass(protection, change);

-- Lifts gates, declared moves, start states and the seal until this transaction ends, and returns the
-- code of the review that opens when it commits. Frozen rows stay frozen. For administrators.
CREATE FUNCTION charter.break_glass(reason text) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    code text;
BEGIN
    PERFORM charter.require_admin();
    code := charter.begin_fallback('break_glass', reason);
    PERFORM charter.log('glass.broken', code, jsonb_build_object('reason', reason));
    PERFORM charter.emit('glass.broken', code, jsonb_build_object('login', session_user));
    RETURN code;
END
$$;
