-- What break-glass and maintenance share: a record of each use, and a review of what its transaction did (RC4, RC7).

CREATE TABLE charter.admin_fallback_log (
    fallback_id      bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    broken_at        timestamptz NOT NULL DEFAULT clock_timestamp(),
    login            text NOT NULL DEFAULT session_user,
    principal_id     text DEFAULT charter.current_principal(),
    reason           text NOT NULL,
    review_code      text NOT NULL, -- reserved here, for the request that open_review makes
    transaction_mark text NOT NULL DEFAULT charter.transaction_mark(),
    kind             text NOT NULL DEFAULT 'break_glass', -- its review is of the action type <kind>_review
    client_role      name DEFAULT charter.client_role()
);
CREATE INDEX fallback_by_transaction ON charter.admin_fallback_log (transaction_mark, kind, fallback_id);

CREATE TRIGGER fallback_is_never_edited
    BEFORE UPDATE OR DELETE OR TRUNCATE ON charter.admin_fallback_log
    EXECUTE FUNCTION charter.refuse_rewrite('The record of break-glass is append-only.');

-- Records that the caller sets rules aside, and returns the code that its review will have.
CREATE FUNCTION charter.begin_fallback(kind text, reason text) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    code text;
BEGIN
    PERFORM charter.check_reason(reason, is_required => true);
    PERFORM charter.find_rule((charter.active_action(kind || '_review')).rule_code); -- now, and not when the work is done

    PERFORM txid_current();
    PERFORM charter.start_counting() WHERE NOT EXISTS (SELECT FROM charter.admin_fallback_log f WHERE f.transaction_mark = charter.transaction_mark());
    code := charter.code_of_request(nextval(pg_get_serial_sequence('charter.approval_requests', 'request_id')));
    SET CONSTRAINTS charter.fallback_is_reviewed DEFERRED;
    INSERT INTO charter.admin_fallback_log (kind, reason, review_code) VALUES (begin_fallback.kind, begin_fallback.reason, code);
    PERFORM set_config('charter.in_' || kind, 'on', true); -- proves nothing, and only spares other transactions the look
    RETURN code;
END
$$;

-- The code of the review that will show what is done now, or NULL where this transaction has set no such rules aside. With
-- a role, only that role's use counts. SET CONSTRAINTS can bring a review forward, and what follows then gets another.
--
-- Guards ask for each row, so this has no settings of its own. The caller has pinned search_path.
CREATE FUNCTION charter.coming_review(kind text, client_role name) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    latest record;
BEGIN
    SELECT f.review_code, f.reason, EXISTS (SELECT FROM charter.approval_requests r WHERE r.request_code = f.review_code) AS is_opened INTO latest
    FROM charter.admin_fallback_log f
    WHERE f.transaction_mark = charter.transaction_mark() AND f.kind = coming_review.kind
      AND f.client_role = coalesce(coming_review.client_role, f.client_role)
    ORDER BY f.fallback_id DESC LIMIT 1;
    IF latest.is_opened THEN
        RETURN charter.begin_fallback(kind, latest.reason);
    END IF;
    RETURN latest.review_code;
END
$$;

-- Whether this transaction wrote a row that it can see, given the row's xmin.
CREATE FUNCTION charter.is_own_write(writer xid) RETURNS boolean
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    later_by integer := age(pg_current_xact_id()::xid) - age(writer); -- a savepoint has a later id
BEGIN
    RETURN later_by >= 0 AND txid_status(txid_current() + later_by) = 'in progress';
EXCEPTION WHEN invalid_parameter_value THEN -- a frozen row, from before ids wrapped round
    RETURN false;
END
$$;

-- What this transaction has logged about who may do what.
CREATE FUNCTION charter.own_entries() RETURNS SETOF charter.registry_changelog
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    SELECT l.* FROM charter.registry_changelog l
    WHERE l.entry_id > coalesce((SELECT older.entry_id FROM charter.registry_changelog older
                                 WHERE older.logged_at < transaction_timestamp() ORDER BY older.entry_id DESC LIMIT 1), 0)
      AND split_part(l.kind, '.', 1) IN ('role', 'principal', 'login', 'gateway', 'admin', 'auditor', 'rule', 'action', 'migration')
      AND l.login = session_user::text COLLATE "default" AND charter.is_own_write(l.xmin);
END
$$;

-- The principals whom this transaction gave a role, a membership, a login or another id, or reinstated.
CREATE FUNCTION charter.gainers() RETURNS SETOF text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    SELECT CASE WHEN starts_with(e.kind, 'principal.') THEN e.subject ELSE e.details ->> 'principal_id' END FROM charter.own_entries() e
    WHERE e.kind IN ('role.granted', 'role.delegated', 'login.bound', 'principal.reinstated', 'principal.renamed');

    -- Memberships are not logged. Reading them all is worth it only if some were written.
    IF pg_stat_get_xact_tuples_inserted('charter.holding'::regclass) + pg_stat_get_xact_tuples_updated('charter.holding'::regclass) > 0
       OR NOT current_setting('track_counts')::boolean THEN
        RETURN QUERY
        SELECT unnest(array_agg(m.principal_id)) FROM charter.holding m
        WHERE m.grant_id IS NULL AND age(m.xmin) <= age(pg_current_xact_id()::xid)
        GROUP BY m.xmin HAVING (SELECT charter.is_own_write(m.xmin));
    END IF;
END
$$;

-- The request is made as the transaction commits, so that its payload, and the digest that votes hold, say what was done.
CREATE FUNCTION charter.open_review() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice SET jit = off AS $$
DECLARE
    done     jsonb := jsonb_build_object('login', NEW.login, 'tables', charter.counted_rows());
    review   charter.approval_requests;
    obstacle text;
BEGIN
    -- A table's own trigger does this, but not for one partition of it.
    PERFORM charter.follow_truncate(o.relation) FROM charter.row_count_offset o
    WHERE o.transaction_mark = charter.transaction_mark() AND o.part <> o.relation AND o.truncated > 0 GROUP BY o.relation;

    PERFORM charter.log('fallback.ended', NEW.review_code, done - 'login');
    SELECT done || jsonb_strip_nulls(jsonb_build_object(
               'entries', jsonb_agg(e.details || jsonb_build_object('kind', e.kind, 'subject', e.subject) ORDER BY e.n) FILTER (WHERE e.n <= 200),
               'more_entries', nullif(count(*) FILTER (WHERE e.n > 200), 0)))
    INTO done FROM (SELECT own.*, row_number() OVER (ORDER BY own.entry_id) AS n FROM charter.own_entries() own) e;

    INSERT INTO charter.approval_requests (request_id, action_code, payload, reason) OVERRIDING SYSTEM VALUE
    VALUES (split_part(NEW.review_code, '-', 2)::bigint, NEW.kind || '_review', done, NEW.reason) RETURNING * INTO review;
    INSERT INTO charter.recusal (request_id, principal_id)
    SELECT review.request_id, party.id FROM (SELECT NEW.principal_id UNION SELECT charter.gainers()) party (id) WHERE party.id <> '';

    obstacle := charter.why_blocked(review);
    IF obstacle IS NOT NULL THEN
        RAISE WARNING 'review % will wait: %', review.request_code, obstacle
            USING HINT = 'The work stands. Grant those seats, or name other reviewers in charter.yaml.';
    END IF;
    RETURN NULL;
END
$$;

CREATE CONSTRAINT TRIGGER fallback_is_reviewed AFTER INSERT ON charter.admin_fallback_log INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION charter.open_review();

-- What was done cannot be undone by a vote, so a reviewer's reject leaves an issue.
CREATE FUNCTION charter.report_rejected_review() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.open_issue(f.kind || '_rejected', f.kind || '_rejected:' || NEW.request_code, 'critical', NEW.request_code,
                               format('the %s of login %I was %s', replace(f.kind, '_', '-'), NEW.proposer_login, NEW.outcome))
    FROM charter.admin_fallback_log f WHERE f.review_code = NEW.request_code;
    RETURN NULL;
END
$$;

CREATE TRIGGER rejected_review_opens_an_issue
    AFTER UPDATE OF status ON charter.approval_requests FOR EACH ROW
    WHEN (NEW.action = 'review' AND NEW.resource = 'governance' AND NEW.status = 'rejected')
    EXECUTE FUNCTION charter.report_rejected_review();

-- Each use of break-glass or maintenance, with the status of its review and the rows that it changed in each table. For
-- administrators and auditors.
CREATE VIEW charter.fallbacks WITH (security_barrier) AS
SELECT f.fallback_id, f.broken_at, f.login, f.principal_id, f.reason, f.review_code, coalesce(r.status, 'pending')::text AS review_status,
       f.kind, (r.payload -> 'tables')::jsonb AS tables
FROM charter.admin_fallback_log f
LEFT JOIN charter.approval_requests r ON r.request_code = f.review_code
WHERE (SELECT charter.may_read_record());
