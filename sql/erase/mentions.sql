-- Finding the requests that are about a row. The log holds no key (AP14), so its entries are found through them.

CREATE FUNCTION charter.sorted_values(image jsonb) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT v.value FROM jsonb_each_text(image) v ORDER BY v.value COLLATE "C");
END
$$;

-- The shape of mentions_of().
CREATE VIEW charter.mention AS
SELECT 0::bigint AS request_id, 0::integer AS number, -- of the change
       false::boolean AS is_cascade,                  -- the row is only among those that the change takes with it
       '{}'::jsonb AS key, '{}'::jsonb AS change
WHERE false;

-- Each change or escalation that is about a row with one of these images, which all have the same columns.
CREATE FUNCTION charter.mentions_of(resource text, wanted jsonb[]) RETURNS SETOF charter.mention
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
DECLARE
    keyed     bigint[] := charter.requests_keyed(resource, wanted);
    columns   text[] := ARRAY(SELECT jsonb_object_keys(wanted[1]));
    by_values jsonb := (SELECT jsonb_object_agg(charter.values_at(w, columns)::text, w) FROM unnest(wanted) w);
    -- A request keeps the names that its key's columns had.
    by_sorted jsonb := (SELECT jsonb_object_agg(charter.sorted_values(w)::text, w) FROM unnest(wanted) w);
    hints     text[] := ARRAY(SELECT '%' || regexp_replace((w -> columns[1])::text, E'[\\\\%_]', '_', 'g') || '%' FROM unnest(wanted) w);
BEGIN
    RETURN QUERY
    WITH named AS MATERIALIZED (
        SELECT r.request_id, one.number, one.change, one.is_cascade,
               coalesce(by_values -> charter.values_at(one.image, columns)::text,
                        CASE WHEN one.is_key AND NOT one.image ?& columns THEN by_sorted -> charter.sorted_values(one.image)::text END) AS key
        FROM charter.approval_requests r, charter.images_in(r) one
        WHERE r.request_id = ANY (keyed) AND one.resource = mentions_of.resource
          AND (cardinality(hints) > 20 OR concat(r.row_key, r.result, r.payload) LIKE ANY (hints))
    )
    SELECT DISTINCT n.request_id, n.number, n.is_cascade, n.key, n.change FROM named n WHERE n.key IS NOT NULL;
END
$$;

CREATE INDEX every_escalation_by_matter ON charter.approval_requests ((payload ->> 'request_code')) WHERE action_code = 'escalation';

-- These requests, and those that lead to them or from them: the ones that they replace, and escalations of any.
CREATE FUNCTION charter.with_related(request_ids bigint[]) RETURNS SETOF bigint
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
BEGIN
    RETURN QUERY
    WITH RECURSIVE related AS (
        SELECT r.request_id, r.request_code, r.replaces FROM charter.approval_requests r WHERE r.request_id = ANY (request_ids)
        UNION
        SELECT other.* FROM related,
        LATERAL (SELECT r.request_id, r.request_code, r.replaces FROM charter.approval_requests r WHERE r.request_code = related.replaces
                 UNION ALL
                 SELECT r.request_id, r.request_code, r.replaces FROM charter.approval_requests r
                 WHERE r.action_code = 'escalation' AND r.payload ->> 'request_code' = related.request_code OFFSET 0) other
    )
    SELECT related.request_id FROM related;
END
$$;

-- The image of each key that a row has had, by its history. story has that row's changes.
CREATE FUNCTION charter.keys_in(governed charter.governed_table, story charter.recorded_change[]) RETURNS jsonb[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT (charter.asked_row(governed, k.key)).key_image
                 FROM (SELECT DISTINCT key FROM unnest(story) c, unnest(ARRAY[c.row_key, c.former_key]) key WHERE c.former_key IS NOT NULL) k
                 WHERE governed.resource IS NULL OR k.key ?& governed.key_columns AND k.key - governed.key_columns = '{}');
END
$$;

-- The log's entries about one row, oldest first: those of each request that names it or changed it. For administrators and auditors.
CREATE FUNCTION charter.log_of(resource text, row_key jsonb) RETURNS SETOF charter.changelog
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice SET jit = off AS $$
DECLARE
    governed charter.governed_table;
    asked    record;
    story    charter.recorded_change[];
BEGIN
    PERFORM charter.require_auditor();
    resource := charter.recorded_resource(resource);
    SELECT * INTO governed FROM charter.governed_table t WHERE t.resource = log_of.resource;
    asked := charter.asked_row(governed, row_key);
    story := ARRAY(SELECT s FROM charter.story_of(resource, asked.row_key, is_for_viewer => false) s);

    RETURN QUERY
    SELECT l.entry_id, l.logged_at, l.login, l.principal_id, l.kind, l.subject, l.details, l.position, l.hash FROM charter.registry_changelog l
    WHERE l.subject = ANY (ARRAY(
        SELECT c.request_code FROM unnest(story) c
        UNION
        SELECT r.request_code FROM charter.approval_requests r WHERE r.request_id = ANY (ARRAY(SELECT charter.with_related(ARRAY(
            SELECT m.request_id FROM charter.mentions_of(log_of.resource, asked.key_image || charter.keys_in(governed, story)) m))))))
    ORDER BY l.entry_id;
END
$$;
