-- A plan that was made for one kind of caller is right for any other, and can be slow. These keep it from being used so.

-- Postgres plans a prepared statement again when the search path has changed. These schemas stay empty: the order in which
-- they end the path stands for the kind of caller.
CREATE SCHEMA charter_plan_1;
CREATE SCHEMA charter_plan_2;
CREATE SCHEMA charter_plan_3;
CREATE SCHEMA charter_plan_4;
CREATE SCHEMA charter_plan_5;
CREATE SCHEMA charter_plan_6;
CREATE SCHEMA charter_plan_7;
CREATE SCHEMA charter_plan_8;
COMMENT ON SCHEMA charter_plan_1 IS 'pgcharter: these eight stay empty, and tell kinds of caller apart';

-- Default privileges may have let others create in them.
DO $$
DECLARE
    schema  regnamespace;
    grantee text;
BEGIN
    FOR schema, grantee IN
        SELECT DISTINCT n.oid, CASE item.grantee WHEN 0 THEN 'PUBLIC' ELSE item.grantee::regrole::text END
        FROM pg_catalog.pg_namespace n, aclexplode(n.nspacl) item WHERE n.nspname ~ '^charter_plan_[1-8]$' AND item.grantee <> n.nspowner
    LOOP
        EXECUTE format('REVOKE ALL ON SCHEMA %s FROM %s', schema, grantee);
    END LOOP;
END
$$;

-- A function, so that only a delegate's act_as sets up this query. The caller has pinned search_path.
CREATE FUNCTION charter.has_begun(grant_id uuid) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM charter.human_org_role g WHERE g.grant_id = has_begun.grant_id AND (g.starts_at > clock_timestamp()) IS NOT TRUE);
END
$$;

-- A hash of a principal's kind. Two are of a kind if they hold the same roles in as many scopes, one or several, and in the same
-- places that have a hint. The planner inlines it.
CREATE FUNCTION charter.caller_kind(principal text) RETURNS SETOF bigint
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT bit_xor(hashtextextended(held.sort, least(held.count, 2)))
    FROM (SELECT concat(g.role_code, ' ', coalesce((SELECT n.hint FROM charter.plan_hint n WHERE n.hint = g.place), g.scope_kind),
                        CASE WHEN g.delegated_from IS NOT NULL THEN charter.has_begun(g.grant_id) END) AS sort, count(*)
          FROM charter.holding g WHERE g.principal_id = principal AND g.expires_at > clock_timestamp()
          GROUP BY 1) held;
END;

-- A search path with a kind at its end.
CREATE FUNCTION charter.with_marks(search_path text, kind bigint) RETURNS text
LANGUAGE sql STABLE
RETURN array_to_string(coalesce(nullif(split_part(search_path, ', charter_plan_', 1), ''), '""')
                       || string_to_array(translate(right(to_hex(coalesce(kind, 0)), 12), '09abcdef', '12345678'), NULL), ', charter_plan_');

CREATE FUNCTION charter.marked_path(search_path text) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN (SELECT charter.with_marks(search_path, kind) FROM (TABLE charter.session_principal OFFSET 0) s, charter.caller_kind(s.principal_id) kind);
END
$$;

-- Has this transaction's statements planned for the kind of principal that a gateway acts for. act_as does so too. A gateway that
-- takes its principal from a JWT calls it at the start of each transaction.
CREATE FUNCTION charter.plan_for_caller() RETURNS void
LANGUAGE plpgsql AS $$ -- with SET search_path, the change would end with the call
DECLARE
    marked pg_catalog.text := pg_catalog.set_config('search_path', charter.marked_path(pg_catalog.current_setting('search_path')), true);
BEGIN
END
$$;

-- A bound login's path never changes. So when its rights do, this alters nothing of a function that all such plans call,
-- which has every session plan again. With NULL it is the roles that changed.
CREATE FUNCTION charter.drop_plans(principal text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET lock_timeout = '50ms' AS $$
BEGIN
    IF current_setting('charter.dropped_plans', true) = charter.transaction_stamp()
       OR principal IS NOT NULL AND NOT EXISTS (SELECT FROM charter.login_registry l WHERE l.principal_id = principal) THEN
        RETURN;
    END IF;
    PERFORM set_config('charter.dropped_plans', charter.transaction_stamp(), true);
    BEGIN
        BEGIN
            ALTER FUNCTION charter.planned_form(anyelement) IMMUTABLE;
        EXCEPTION WHEN OTHERS THEN -- as when another open transaction has done the same
            ALTER FUNCTION charter.no_row(anyelement, boolean) IMMUTABLE;
        END;
    EXCEPTION WHEN OTHERS THEN
        NULL; -- only speed rests on it, so it must never fail a revocation
    END;
END
$$;
