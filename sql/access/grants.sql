-- Who holds which role, where, and on whose word. Agents hold their roles here too.
CREATE TABLE charter.human_org_role (
    grant_id         uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    principal_id     text NOT NULL REFERENCES charter.principal_registry,
    role_code        text NOT NULL REFERENCES charter.org_role_registry,
    scope_kind       text NOT NULL REFERENCES charter.scope_kind,
    scope_ref        text,
    place            text NOT NULL GENERATED ALWAYS AS (coalesce(scope_kind || ':' || scope_ref, '*')) STORED,
    ref_type         text NOT NULL GENERATED ALWAYS AS (CASE WHEN charter.as_bigint(scope_ref) IS NOT NULL THEN 'bigint'
                                                             WHEN charter.as_uuid(scope_ref) IS NOT NULL THEN 'uuid'
                                                             ELSE 'text' END) STORED,
    delegated_from   uuid, -- a grant or a membership of granted_by
    granted_by       text DEFAULT charter.current_principal(),
    granted_by_login text NOT NULL DEFAULT session_user,
    granted_at       timestamptz NOT NULL DEFAULT now(),
    expires_at       timestamptz,
    revoked_at       timestamptz,
    created_by_law   text DEFAULT charter.cited_law(),
    starts_at        timestamptz, -- NULL: at once. Only a delegation starts later
    CONSTRAINT delegations_expire CHECK (delegated_from IS NULL OR expires_at IS NOT NULL),
    CONSTRAINT only_delegations_wait CHECK (starts_at IS NULL OR delegated_from IS NOT NULL)
);
CREATE INDEX unrevoked_grant_by_principal ON charter.human_org_role (principal_id) WHERE revoked_at IS NULL;
CREATE INDEX grant_by_principal ON charter.human_org_role (principal_id);
CREATE INDEX grant_by_role ON charter.human_org_role (role_code, place);
CREATE INDEX grant_by_source ON charter.human_org_role (delegated_from) WHERE delegated_from IS NOT NULL;

-- Whether a membership can give a role. A grant was checked when it was made.
CREATE FUNCTION charter.suits_member(holder text, is_seat boolean, is_human boolean) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN NOT is_seat AND holder IN ('any', CASE WHEN is_human THEN 'human' ELSE 'agent' END);

-- Grants and memberships that have begun and are neither revoked nor expired, held by an active principal or, as '', by every session.
-- The wall clock decides, so that a long transaction or DO block cannot keep an expired grant alive (AC5).
CREATE VIEW charter.standing_grant AS
SELECT g.grant_id, g.principal_id, coalesce(p.is_human, false)::boolean AS is_human, g.role_code, g.scope_kind, g.scope_ref, g.place, g.ref_type,
       g.delegated_from, g.expires_at
FROM (SELECT d.grant_id, d.principal_id, d.role_code, d.scope_kind, d.scope_ref, d.place, d.ref_type, d.delegated_from, d.expires_at,
             true AS is_checked
      FROM charter.human_org_role d WHERE d.revoked_at IS NULL AND (d.starts_at IS NULL OR d.starts_at <= clock_timestamp())
      UNION ALL
      SELECT charter.membership_id(m.principal_id, m.role_code, m.place), m.principal_id, m.role_code,
             m.scope_kind, m.scope_ref, m.place, m.ref_type, NULL::uuid, nullif(m.expires_at, 'infinity'), false
      FROM charter.holding m WHERE m.copies > 0 AND m.grant_id IS NULL) g
LEFT JOIN charter.principal_registry p ON p.principal_id = g.principal_id
WHERE (g.expires_at IS NULL OR g.expires_at > clock_timestamp())
  AND p.suspended_at IS NULL AND (p.principal_id IS NOT NULL OR g.principal_id = '')
  AND (g.is_checked OR (SELECT charter.suits_member(r.holder, r.is_seat, p.is_human) FROM charter.org_role_registry r WHERE r.role_code = g.role_code));

-- Grants in force: a delegated one also needs the grant that it came from, and must still lie inside that.
CREATE VIEW charter.live_grant AS
SELECT g.grant_id, g.principal_id, g.is_human, g.role_code, g.scope_kind, g.scope_ref, g.place,
       g.delegated_from, g.expires_at
FROM charter.standing_grant g
JOIN charter.org_role_registry r ON r.role_code = g.role_code
WHERE r.retired_at IS NULL
  AND (g.delegated_from IS NULL OR NOT r.is_seat AND EXISTS (
        SELECT FROM charter.human_org_role d
        -- Joined, this would read every membership.
        CROSS JOIN LATERAL (SELECT * FROM charter.standing_grant s WHERE s.principal_id = d.granted_by OFFSET 0) source
        JOIN charter.org_role_registry source_role ON source_role.role_code = source.role_code
        WHERE d.grant_id = g.grant_id AND source.grant_id = g.delegated_from
          AND g.role_code = ANY (source_role.may_delegate) AND source.place = ANY (charter.with_outer(ARRAY['*', g.place]))));

-- Suspension does not give up a seat, so this looks past it.
CREATE FUNCTION charter.holds_seat(principal_id text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM charter.human_org_role g
        JOIN charter.org_role_registry r ON r.role_code = g.role_code
        WHERE g.principal_id = holds_seat.principal_id AND r.is_seat
          AND g.revoked_at IS NULL AND (g.expires_at IS NULL OR g.expires_at > clock_timestamp()));
END
$$;

-- A reference is matched as Postgres prints it, so one that no column of its kind could hold gives nothing.
-- It is only a warning, since a table that can hold it may come later.
CREATE FUNCTION charter.warn_of_impossible_scope(scope_kind text, scope_ref text) RETURNS void
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    forms text[];
    form  record;
BEGIN
    -- The first column that could hold it ends the search, so a grant costs no more where there are many tables.
    FOR form IN
        SELECT (SELECT coalesce(nullif(y.typbasetype, 0), y.oid)::regtype FROM pg_attribute a JOIN pg_type y ON y.oid = a.atttypid
                WHERE a.attrelid = t.relation AND a.attname = (t.attribute_columns ->> scope_kind)::name) AS type
        FROM charter.governed_table t WHERE t.attribute_columns ? scope_kind
    LOOP
        IF form.type = 'uuid'::regtype AND charter.as_uuid(scope_ref) IS NULL THEN
            forms := array_append(forms, 'a uuid, in lower case with hyphens');
        ELSIF form.type = ANY ('{int2,int4,int8}'::regtype[]) AND charter.as_bigint(scope_ref) IS NULL THEN
            forms := array_append(forms, 'a whole number, with no leading zero');
        ELSIF form.type IS NOT NULL THEN
            RETURN;
        END IF;
    END LOOP;

    IF forms IS NOT NULL AND NOT EXISTS (SELECT FROM charter.governed_table t WHERE t.fixed_attributes ->> scope_kind = scope_ref)
       AND NOT EXISTS (SELECT FROM charter.scope_link l WHERE l.outer_place = scope_kind || ':' || scope_ref) THEN
        RAISE WARNING 'no row can be in % %: each % is named by %', scope_kind, quote_literal(scope_ref), scope_kind,
            (SELECT string_agg(DISTINCT words, ' or ') FROM unnest(forms) words);
    END IF;
END
$$;

-- Checks a scope and returns its reference as grants store it.
CREATE FUNCTION charter.checked_scope_ref(scope_kind text, scope_ref text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    reference  text := (SELECT k.reference FROM charter.scope_kind k WHERE k.scope_kind = checked_scope_ref.scope_kind);
    collection charter.resource_registry;
BEGIN
    IF reference IS NULL THEN
        PERFORM charter.require_one_of('scope_kind', scope_kind, ARRAY(SELECT k.scope_kind FROM charter.scope_kind k ORDER BY 1));
    ELSIF reference = 'never' AND scope_ref IS NOT NULL THEN
        RAISE EXCEPTION 'scope % covers everything and takes no scope_ref', scope_kind
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Pass NULL, or choose a narrower scope.';
    ELSIF reference = 'required' OR scope_ref IS NOT NULL THEN
        PERFORM charter.require_name(format('scope_ref (which %s)', scope_kind), scope_ref);
    END IF;

    IF scope_kind <> 'collection' THEN
        PERFORM charter.warn_of_impossible_scope(scope_kind, scope_ref);
        RETURN scope_ref;
    END IF;
    collection := charter.find_resource(scope_ref);
    IF collection.access_from <> collection.resource THEN
        RAISE EXCEPTION '% takes its access from %', collection.resource, collection.access_from
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Grant the role on that table.';
    END IF;
    RETURN collection.resource;
END
$$;

-- The role, if the principal can hold it until then.
CREATE FUNCTION charter.checked_role(principal_id text, role_code text, expires_at timestamptz) RETURNS charter.org_role_registry
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    grantee charter.principal_registry := charter.find_principal(principal_id);
    role    charter.org_role_registry := charter.find_role(role_code);
BEGIN
    IF role.holder NOT IN ('any', CASE WHEN grantee.is_human THEN 'human' ELSE 'agent' END) THEN
        RAISE EXCEPTION 'role % is for %s, and % is not one', role.role_code, role.holder, quote_literal(principal_id)
            USING ERRCODE = charter.errcode('wrong_holder'), HINT = 'The view charter.roles says who can hold each role.';
    ELSIF expires_at <= clock_timestamp() THEN
        RAISE EXCEPTION 'expires_at (%) has passed', expires_at
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Give a time in the future.';
    END IF;
    RETURN role;
END
$$;

-- The checks that every grant passes, whoever gives it.
CREATE FUNCTION charter.insert_grant(principal_id text, role_code text, scope_kind text, scope_ref text,
                                     expires_at timestamptz, delegated_from uuid, starts_at timestamptz DEFAULT NULL) RETURNS uuid
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    role  charter.org_role_registry := charter.checked_role(principal_id, role_code, expires_at);
    given charter.human_org_role;
BEGIN
    INSERT INTO charter.human_org_role (principal_id, role_code, scope_kind, scope_ref, expires_at, delegated_from, starts_at, granted_by)
    VALUES (insert_grant.principal_id, role.role_code, insert_grant.scope_kind,
            charter.checked_scope_ref(insert_grant.scope_kind, insert_grant.scope_ref),
            insert_grant.expires_at, insert_grant.delegated_from, insert_grant.starts_at, charter.actor())
    RETURNING * INTO given;

    PERFORM charter.log(CASE WHEN delegated_from IS NULL THEN 'role.granted' ELSE 'role.delegated' END, given.grant_id::text,
        jsonb_strip_nulls(to_jsonb(given) - ARRAY['grant_id', 'place', 'ref_type', 'granted_by', 'granted_by_login', 'granted_at']));
    RETURN given.grant_id;
END
$$;

-- Gives a principal a role in a scope, and returns the grant's id.
CREATE FUNCTION charter.grant_role(principal_id text, role_code text, scope_kind text,
                                   scope_ref text DEFAULT NULL, expires_at timestamptz DEFAULT NULL) RETURNS uuid
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    RETURN charter.insert_grant(principal_id, role_code, scope_kind, scope_ref, expires_at, NULL);
END
$$;

-- Ends a grant together with those delegated from it.
CREATE FUNCTION charter.end_grant(grant_id uuid) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    ended record;
BEGIN
    IF NOT EXISTS (SELECT FROM charter.human_org_role g WHERE g.grant_id = end_grant.grant_id) THEN
        RAISE EXCEPTION 'there is no grant %', grant_id
            USING ERRCODE = charter.errcode('unknown_grant'),
                  HINT = 'The view charter.grants lists them. A membership ends with its row.';
    END IF;

    FOR ended IN
        UPDATE charter.human_org_role g SET revoked_at = now()
        WHERE (g.grant_id = end_grant.grant_id OR g.delegated_from = end_grant.grant_id) AND g.revoked_at IS NULL
        RETURNING g.grant_id, g.principal_id, g.role_code
    LOOP
        PERFORM charter.log('role.revoked', ended.grant_id::text,
            jsonb_build_object('principal_id', ended.principal_id, 'role_code', ended.role_code));
    END LOOP;
END
$$;

-- Ends a grant, with those delegated from it. Administrators revoke any grant, and a delegator their own
-- delegation. Nobody gives up a direct grant, because that would shed its denies.
CREATE FUNCTION charter.revoke_role(grant_id uuid) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    IF NOT EXISTS (
        SELECT FROM charter.human_org_role g
        WHERE g.grant_id = revoke_role.grant_id AND g.delegated_from IS NOT NULL AND g.granted_by = charter.current_principal()
    ) THEN
        PERFORM charter.require_admin();
    END IF;
    PERFORM charter.end_grant(grant_id);
END
$$;
