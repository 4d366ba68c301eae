-- What generated policies call, once per statement each. All answer for the caller alone.
--
-- None may be IMMUTABLE, or a cached plan would serve the next principal. They stay parallel unsafe:
-- the planner guesses ten elements for an array it cannot see, and would start workers for a few rows.

CREATE FUNCTION charter.my_rights(resource text, verb text) RETURNS charter.rights
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.rights_of(charter.current_principal(), resource, verb);
END
$$;

-- 'all' rows; the 'drafts' of some scope, which no index on a scope column finds alone; or just 'some'.
CREATE FUNCTION charter.view_extent(resource text) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    rights charter.rights := charter.rights_of(charter.current_principal(), resource, 'view');
BEGIN
    RETURN CASE WHEN '*' = ANY (rights.scope) THEN 'all' WHEN rights.draft_scope <> '{}' THEN 'drafts' ELSE 'some' END;
END
$$;

-- The departments, say, in which the caller views every row.
CREATE FUNCTION charter.viewed_refs(resource text, scope_kind text) RETURNS text[]
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    place text;
    refs  text[] := ARRAY[]::text[];
BEGIN
    FOREACH place IN ARRAY (charter.rights_of(charter.current_principal(), resource, 'view')).scope LOOP
        IF starts_with(place, scope_kind || ':') THEN
            refs := refs || substr(place, length(scope_kind) + 2);
        END IF;
    END LOOP;
    RETURN refs;
END
$$;

-- An index on an integer or uuid column serves only a value of that type. Text that is not exactly
-- how Postgres prints such a value matches no row, so that '007' does not own the rows of '7'.

CREATE FUNCTION charter.as_bigint(value text) RETURNS bigint
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF value COLLATE "C" !~ '^(0|-?[1-9][0-9]{0,18})$' THEN
        RETURN NULL;
    END IF;
    RETURN CASE WHEN value::numeric BETWEEN -9223372036854775808 AND 9223372036854775807 THEN value::bigint END;
END
$$;

CREATE FUNCTION charter.as_uuid(value text) RETURNS uuid
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN CASE WHEN translate(value, '123456789abcdef', '000000000000000') = '00000000-0000-0000-0000-000000000000'
                THEN value::uuid END;
END
$$;

CREATE FUNCTION charter.as_bigints(refs text[]) RETURNS bigint[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT charter.as_bigint(ref) FROM unnest(refs) ref);
END
$$;

CREATE FUNCTION charter.as_uuids(refs text[]) RETURNS uuid[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT charter.as_uuid(ref) FROM unnest(refs) ref);
END
$$;
