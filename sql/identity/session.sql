-- Tells this transaction from the next one on the same connection, on a standby too, where there
-- are no transaction ids. A setting that outlives its transaction no longer matches it (ID4).
CREATE FUNCTION charter.transaction_stamp() RETURNS text
LANGUAGE sql STABLE
RETURN encode(timestamptz_send(transaction_timestamp()), 'hex');

-- Reads with no principal only come back empty, so this says why, unless the charter has an anonymous role.
-- Naming nobody keeps it to once in a transaction.
CREATE FUNCTION charter.warn_of_ended_acting() RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF charter.serves_clients() AND NOT EXISTS (SELECT FROM charter.holding m WHERE m.principal_id = '') THEN
        RAISE WARNING 'this transaction has no principal: act_as was last called in an earlier one'
            USING HINT = 'Call act_as after BEGIN, in the same transaction as the statements that it is for.';
        PERFORM set_config('charter.acting', charter.transaction_stamp(), true);
    END IF;
END
$$;

-- Whom a gateway has named. Any client can write any custom setting, so the gateway's limit is
-- checked here, on every read, and not only in act_as. The caller has pinned search_path.
CREATE FUNCTION charter.named_principal(acts_for text, subject_claim text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    named text;
BEGIN
    IF subject_claim IS NOT NULL THEN
        named := nullif(current_setting('request.jwt.claims', true), '')::jsonb ->> subject_claim;
    ELSIF starts_with(current_setting('charter.acting', true), charter.transaction_stamp()) THEN
        named := substr(current_setting('charter.acting'), 17);
    ELSIF current_setting('charter.acting', true) IS NOT NULL THEN -- act_as has run on this connection before
        PERFORM charter.warn_of_ended_acting();
    END IF;

    IF acts_for = 'anyone' THEN
        RETURN named;
    END IF;
    RETURN (SELECT p.principal_id FROM charter.principal_registry p
            WHERE p.principal_id = named AND NOT p.is_human AND NOT charter.holds_seat(named));
END
$$;

-- The caller has pinned search_path.
CREATE FUNCTION charter.if_active(claimed text) RETURNS text
LANGUAGE plpgsql STABLE STRICT AS $$
DECLARE
    principal text;
BEGIN
    SELECT p.principal_id INTO principal FROM charter.principal_registry p WHERE p.principal_id = claimed AND p.suspended_at IS NULL;
    RETURN principal;
END
$$;

-- The active principal that the session stands for, or ''. Only session_user is believed (ID2).
-- A login that has an entry of its own never asks about groups: the empty name, which is nobody's, ends the search.
CREATE VIEW charter.session_principal AS
SELECT coalesce((
    SELECT p.principal_id FROM charter.principal_registry p
    WHERE p.suspended_at IS NULL AND p.principal_id = (SELECT coalesce(
        (SELECT coalesce(l.principal_id, charter.named_principal(l.acts_for, l.subject_claim), '')
         FROM charter.login_registry l WHERE l.login = session_user::text COLLATE "default"),
        charter.named_by_member()))), '')::text AS principal_id;

-- The session's principal, or NULL where it has no active one.
CREATE FUNCTION charter.current_principal() RETURNS text
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off AS $$
DECLARE
    principal text;
BEGIN
    SELECT nullif(s.principal_id, '') INTO principal FROM charter.session_principal s;
    RETURN principal;
END
$$;

CREATE FUNCTION charter.require_principal() RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    principal text := charter.current_principal();
BEGIN
    IF principal IS NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('login %I is not acting as an active principal', session_user),
            HINT = 'Use a login bound with charter.bind_login, or call charter.act_as through a gateway '
                   'in the same transaction.';
    END IF;
    RETURN principal;
END
$$;

-- The role that the client's statements run as, which a definer function cannot see in current_user.
CREATE FUNCTION charter.client_role() RETURNS name
LANGUAGE sql STABLE
RETURN coalesce(nullif(current_setting('role'), 'none')::name, session_user);

-- Whether a role may own a governed table. An owner always has the grant option, and asking for that reads a cache,
-- which spares every act_as a catalog probe per table.
CREATE FUNCTION charter.may_own(role oid, relation regclass) RETURNS boolean
LANGUAGE sql STABLE
RETURN has_table_privilege(role, relation, 'TRIGGER WITH GRANT OPTION');

-- Why policies would not hold for a role, or NULL where they do.
CREATE FUNCTION charter.row_security_bypass(login name) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN (
        SELECT CASE WHEN r.rolsuper THEN 'is a superuser' WHEN r.rolbypassrls THEN 'has BYPASSRLS' ELSE (
            SELECT 'owns, or is in the role that owns, ' || t.resource
            FROM charter.governed_table t
            WHERE CASE WHEN charter.may_own(r.oid, t.relation)
                       THEN pg_has_role(r.oid, (SELECT c.relowner FROM pg_class c WHERE c.oid = t.relation), 'USAGE') END
            LIMIT 1) END
        FROM pg_roles r WHERE r.rolname = login);
END
$$;

-- Names a gateway's principal until the transaction ends. It refuses a session that bypasses row security (ID5).
-- On an administrator's or auditor's login it names the person at work instead, and leaves only the duties that both have.
CREATE FUNCTION charter.act_as(principal_id text) RETURNS void
LANGUAGE plpgsql AS $$ -- see plan_for_caller
DECLARE
    marked pg_catalog.text := pg_catalog.set_config('search_path', charter.name_principal(principal_id, pg_catalog.current_setting('search_path')), true);
BEGIN
END
$$;

-- The part of act_as that decides. Every gateway's transaction pays for it, so one query finds that all is well, and the
-- path that plan_for_caller would set.
CREATE FUNCTION charter.name_principal(principal_id text, search_path text) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    acting  text := set_config('charter.acting', charter.transaction_stamp() || principal_id, true);
    marked  text;
    is_well boolean;
BEGIN
    SELECT charter.with_marks(search_path, (SELECT * FROM charter.caller_kind(name_principal.principal_id))),
           s.principal_id = nullif(name_principal.principal_id, '') AND current_setting('role') = 'none' AND NOT r.rolsuper AND NOT r.rolbypassrls
           AND NOT EXISTS (SELECT FROM charter.governed_table t WHERE charter.may_own(r.oid, t.relation))
    INTO marked, is_well
    FROM charter.session_principal s, pg_roles r WHERE r.rolname = session_user;
    IF is_well IS NOT TRUE THEN
        PERFORM charter.check_acting(principal_id);
    END IF;
    IF NOT starts_with(current_query(), 'BEGIN') THEN
        PERFORM charter.warn_outside_block();
    END IF;
    RETURN marked;
END
$$;

CREATE FUNCTION charter.check_acting(principal_id text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    bypass text := coalesce(charter.row_security_bypass(session_user), charter.row_security_bypass(nullif(charter.client_role(), session_user)));
BEGIN
    IF bypass IS NOT NULL THEN
        RAISE EXCEPTION 'this session bypasses row security: % %', quote_ident(charter.client_role()), bypass
            USING ERRCODE = charter.errcode('bypasses_row_security'),
                  HINT = 'Connect as an ordinary login that is in charter_user and registered with charter.add_gateway.';
    ELSIF (charter.current_principal() = principal_id) IS NOT TRUE THEN
        PERFORM charter.refuse_acting(principal_id) WHERE (charter.named_person() = principal_id AND charter.may_read_record()) IS NOT TRUE;
    END IF;
END
$$;

CREATE FUNCTION charter.refuse_acting(principal_id text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    caller record;
BEGIN
    SELECT e.*, count(*) OVER () AS entries INTO caller
    FROM (SELECT l.principal_id, l.subject_claim FROM charter.login_registry l WHERE l.login = session_user::text COLLATE "default"
          UNION ALL
          SELECT NULL, m.subject_claim FROM charter.gateway_member m WHERE m.login = session_user) e;
    IF caller.entries > 1 THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('login %I is in the gateway groups %s, so it acts for nobody', session_user, charter.gateway_groups(session_user)),
            HINT = 'Revoke all but one of them from it, or register it by its own name with charter.add_gateway.';
    ELSIF NOT FOUND AND charter.login_audits() THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('login %I is not a gateway, so it cannot act as %s, who is no active administrator or auditor', session_user, quote_nullable(principal_id)),
            HINT = format('An application server takes a login of its own, with charter.add_gateway. A person is given a duty with charter.add_auditor(%L).',
                          'principal:' || principal_id);
    ELSIF NOT FOUND OR caller.principal_id <> principal_id THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('login %I is not a gateway, so it cannot act as %s', session_user, quote_nullable(principal_id)),
            HINT = 'An administrator registers an application server with charter.add_gateway.';
    ELSIF caller.subject_claim IS NOT NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('gateway %I takes its principal from the JWT claim %L', session_user, caller.subject_claim),
            HINT = 'Send a token for that principal instead of calling act_as.';
    END IF;

    PERFORM charter.require_active(principal_id);
    RAISE insufficient_privilege USING
        MESSAGE = format('gateway %I acts only for agents without a seat, and %L is not one', session_user, principal_id),
        HINT = 'Use the principal''s own login, or a gateway that acts for anyone.';
END
$$;

-- Outside a transaction block, act_as ends with its own statement. Postgres does not tell a function whether it is in one,
-- but the statement that began a transaction starts at the same instant. A batch of several is a transaction too.
CREATE FUNCTION charter.warn_outside_block() RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    alone CONSTANT text := '^([[:space:]]|--[^[:cntrl:]]*)*SELECT[[:space:]*]+(FROM[[:space:]]+)?(charter[.])?act_as[[:space:]]*[(][^;]*[[:space:];]*$';
    hint  CONSTANT text := 'Call it after BEGIN, in the same transaction as the statements that it is for.';
BEGIN
    IF current_query() !~* alone THEN
        RETURN;
    ELSIF statement_timestamp() = transaction_timestamp() THEN
        RAISE WARNING 'act_as has no effect outside a transaction block' USING HINT = hint;
    ELSIF EXISTS (SELECT FROM pg_cursors c WHERE c.creation_time = transaction_timestamp() AND c.statement = current_query()) THEN
        RAISE NOTICE 'act_as has no effect outside a transaction block, except on the rest of a batch' USING HINT = hint;
    END IF;
END
$$;

CREATE FUNCTION charter.is_gateway(login text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN EXISTS (SELECT FROM charter.login_registry l WHERE l.login = is_gateway.login COLLATE "default" AND l.acts_for IS NOT NULL)
        OR charter.gateway_groups(login::name) IS NOT NULL;
END
$$;

-- Whether this is a gateway's session, whose statements may be any client's (ID7). The login of pgcharter prove steps
-- out of that duty with SET ROLE charter_admin, which is no choice of a client where the gateway names its own principals.
-- A group's member never steps out.
CREATE FUNCTION charter.serves_clients() RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM charter.login_registry l
        WHERE l.login = session_user::text COLLATE "default" AND l.acts_for IS NOT NULL
          AND (l.acts_for <> 'anyone' OR l.subject_claim IS NOT NULL OR charter.client_role() <> 'charter_admin'
               OR current_setting('charter.acting', true) LIKE charter.transaction_stamp() || '_%'))
        OR charter.gateway_groups(session_user) IS NOT NULL;
END
$$;
