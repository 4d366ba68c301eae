-- What a row's scopes lie inside costs a lookup for each row. To spare a scan most of those, a policy's exact test of
-- a view goes the other way, from the caller's scopes inwards, once for the statement.

-- my_rights to view, with the scopes of these kinds that lie inside those viewed whole. Where they are too many to
-- search for each row, the list begins with a plus sign instead.
CREATE FUNCTION charter.my_rights_inside(resource text, kinds text[]) RETURNS charter.rights
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    rights charter.rights := charter.my_rights(resource, 'view');
    inside text[] := ARRAY(
        SELECT held.prefix || kind || ':' || unnest(charter.refs_inside(held.places, kind, 'text'))
        FROM (SELECT prefix, array_agg(substr(place, length(prefix) + 1)) AS places
              FROM unnest(rights.scope) place, left(place, strpos(split_part(place, ':', 1), '/')) prefix GROUP BY prefix) held,
             unnest(kinds) kind);
BEGIN
    rights.scope := CASE WHEN cardinality(inside) > 1000 THEN '+'::text || rights.scope ELSE rights.scope || inside END;
    RETURN rights;
END
$$;

-- covers for such rights, given only the places that the row itself names. This runs once per row, as covers does.
CREATE FUNCTION charter.covers_inside(rights charter.rights, way text, places text[], owner text, assignee text, is_draft boolean)
RETURNS boolean LANGUAGE plpgsql STABLE PARALLEL SAFE COST 1 AS $$
BEGIN
    IF charter.covers(rights, CASE WHEN way IS NULL THEN places ELSE charter.in_way(way, places) END, owner, assignee, is_draft) THEN
        RETURN true;
    ELSIF owner OPERATOR(pg_catalog.=) rights.principal_id OR assignee OPERATOR(pg_catalog.=) rights.principal_id
          OR is_draft AND pg_catalog.cardinality(rights.draft_scope) OPERATOR(pg_catalog.>) 0 OR rights.scope[1] OPERATOR(pg_catalog.=) '+' THEN
        places := charter.with_my_outer(places);
        RETURN charter.covers(rights, CASE WHEN way IS NULL THEN places ELSE charter.in_way(way, places) END, owner, assignee, is_draft);
    END IF;
    RETURN false;
END
$$;
