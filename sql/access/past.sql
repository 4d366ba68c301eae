-- The rows that decide access, as they were at a time, or with NULL as they are. The planner inlines these, and given a
-- constant NULL leaves out all that is for the past.

-- For a time before any were recorded, the first that were.
CREATE FUNCTION charter.rules_at(resource text, at timestamptz) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN coalesce(
        (SELECT v.rules FROM charter.rules_version v WHERE v.resource = rules_at.resource AND v.since <= at ORDER BY v.since DESC LIMIT 1),
        (SELECT v.rules FROM charter.rules_version v WHERE v.resource = rules_at.resource ORDER BY v.since LIMIT 1));
END
$$;

-- Tables go by the names that they have now, as they do in grants.
CREATE FUNCTION charter.former_rights(resource text, at timestamptz) RETURNS SETOF charter.stored_right
LANGUAGE plpgsql STABLE STRICT ROWS 20 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    rules  jsonb := charter.rules_at(resource, at);
    names  text[] := charter.lineage(resource);
    former text[] := ARRAY(SELECT jsonb_array_elements_text(rules -> 'lineage'));
    s      charter.stored_right;
BEGIN
    FOR s IN SELECT * FROM jsonb_populate_recordset(NULL::charter.stored_right, rules -> 'rights') LOOP
        s.resource := resource;
        IF cardinality(former) = cardinality(names) THEN
            s.named_resource := coalesce(names[array_position(former, s.named_resource)], s.named_resource);
            s.fixed_places := array_replace(s.fixed_places, 'collection:' || former[cardinality(former)], 'collection:' || names[cardinality(names)]);
        END IF;
        RETURN NEXT s;
    END LOOP;
END
$$;

CREATE FUNCTION charter.rights_at(resource text, at timestamptz) RETURNS SETOF charter.stored_right
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT * FROM charter.stored_right s WHERE at IS NULL AND s.resource = rights_at.resource
    UNION ALL
    SELECT * FROM charter.former_rights(rights_at.resource, at) WHERE at IS NOT NULL;
END;

CREATE FUNCTION charter.ways_at(resource text, at timestamptz) RETURNS SETOF charter.permission_way
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT * FROM charter.permission_way w WHERE at IS NULL
    UNION ALL
    SELECT * FROM jsonb_populate_recordset(NULL::charter.permission_way, charter.rules_at(ways_at.resource, at) -> 'ways') WHERE at IS NOT NULL;
END;

-- Of the roles that had a right on the resource.
CREATE FUNCTION charter.former_role(role_code text, resource text, at timestamptz) RETURNS charter.org_role_registry
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT r FROM jsonb_populate_recordset(NULL::charter.org_role_registry, charter.rules_at(resource, at) -> 'roles') r
            WHERE r.role_code = former_role.role_code);
END
$$;

CREATE FUNCTION charter.active_at(at timestamptz) RETURNS TABLE (principal_id text, is_human boolean)
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT p.principal_id, p.is_human FROM charter.principal_registry p
    WHERE (p.suspended_at IS NULL OR p.suspended_at > at) AND (at IS NULL OR p.created_at <= at)
      AND NOT EXISTS (SELECT FROM charter.former_suspension f WHERE f.principal_id = p.principal_id AND f.since <= at AND at < f.until);
END;

-- What active principals hold, and every session as ''.
CREATE FUNCTION charter.holdings_at(at timestamptz) RETURNS SETOF charter.holding
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT h.expires_at, 1, coalesce(p.is_human, false), h.role_code, h.grant_id, h.delegated_from, h.place,
           charter.kind_of(h.place), charter.ref_of(h.place), 'text'::text, h.principal_id, ''::text, h.since
    FROM (SELECT m.principal_id, m.role_code, m.place, m.grant_id, m.delegated_from, m.since, m.expires_at
          FROM charter.holding m WHERE m.copies > 0 AND (at IS NULL OR m.grant_id IS NULL AND m.since <= at)
          UNION ALL
          SELECT coalesce(f.principal_id, ''), f.role_code, f.place, NULL::uuid AS grant_id, NULL::uuid AS delegated_from, f.since, f.until
          FROM charter.former_membership f WHERE f.since <= at
          UNION ALL
          SELECT g.principal_id, g.role_code, g.place, g.grant_id, g.delegated_from, g.granted_at, least(g.revoked_at, g.expires_at, 'infinity')
          FROM charter.human_org_role g WHERE greatest(g.granted_at, g.starts_at) <= at) h
    LEFT JOIN charter.active_at(at) p ON p.principal_id = h.principal_id
    WHERE h.expires_at > coalesce(at, clock_timestamp()) AND (p.principal_id IS NOT NULL OR h.principal_id = '');
END;

-- What a principal held that nobody had lent them, as standing_grant had it.
CREATE FUNCTION charter.former_direct_grants(principal text, resource text, at timestamptz) RETURNS TABLE (grant_id uuid, role_code text, place text)
LANGUAGE plpgsql STABLE STRICT ROWS 5 SET search_path = pg_catalog, pg_temp SET jit = off SET enable_seqscan = off AS $$
BEGIN
    RETURN QUERY
    SELECT coalesce(h.grant_id, charter.membership_id(h.principal_id, h.role_code, h.place)), h.role_code, h.place
    FROM charter.holdings_at(at) h, charter.former_role(h.role_code, resource, at) r
    WHERE h.principal_id = principal AND h.delegated_from IS NULL AND (h.grant_id IS NOT NULL OR charter.suits_member(r.holder, r.is_seat, h.is_human));
END
$$;

CREATE FUNCTION charter.direct_roles_at(principal text, resource text, at timestamptz) RETURNS TABLE (role_code text)
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT g.role_code FROM charter.standing_grant g WHERE at IS NULL AND g.principal_id = principal AND g.delegated_from IS NULL
    UNION ALL
    SELECT g.role_code FROM charter.former_direct_grants(principal, resource, at) g WHERE at IS NOT NULL;
END;

CREATE FUNCTION charter.with_outer_at(places text[], at timestamptz) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET enable_seqscan = off AS $$
BEGIN
    RETURN CASE WHEN at IS NULL THEN charter.with_outer(places) ELSE ARRAY(
        WITH RECURSIVE around (place) AS (
            SELECT unnest(places)
            UNION
            SELECT link.outer_place FROM around,
            LATERAL (SELECT l.outer_place FROM charter.scope_link l WHERE l.place = around.place AND l.copies > 0 AND l.since <= at
                     UNION ALL
                     SELECT f.outer_place FROM charter.former_link f WHERE f.place = around.place AND f.since <= at AND at < f.until) link
        )
        SELECT around.place FROM around) END;
END
$$;
