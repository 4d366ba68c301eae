-- An index of requests by the keys of their rows. It is worked out from each request as it is now, so an erasure reaches it too (RC6).
CREATE TABLE charter.request_key (
    request_id bigint NOT NULL,
    resource   text NOT NULL,
    shape      bytea NOT NULL, -- of the names of the key's columns, which can change
    key_digest bytea NOT NULL,
    PRIMARY KEY (request_id, resource, shape, key_digest)
);
CREATE INDEX request_by_key ON charter.request_key (resource, shape, key_digest);
-- Samples would outlive an erasure.
ALTER TABLE charter.request_key ALTER key_digest SET STATISTICS 0;

CREATE FUNCTION charter.values_at(image jsonb, columns text[]) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE AS $$ -- runs for each row of a request, and the caller has pinned search_path
DECLARE
    picked text[];
BEGIN
    FOR i IN 1 .. cardinality(columns) LOOP
        picked[i] := image ->> columns[i];
    END LOOP;
    RETURN picked;
END
$$;

CREATE FUNCTION charter.values_digest(texts text[]) RETURNS bytea
LANGUAGE sql STABLE
RETURN charter.key_digest(to_jsonb(coalesce(texts, '{}')));

-- Each image in a request that can hold the key of a row, with the number of its change. is_key says that it has nothing else.
CREATE FUNCTION charter.images_in(request charter.approval_requests)
RETURNS TABLE (number integer, change jsonb, resource text, image jsonb, is_key boolean, is_cascade boolean)
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT c.n::integer, c.change, one.resource, one.image, one.is_key, one.is_cascade
    FROM (SELECT CASE WHEN (request).action_code = 'row_change' THEN charter.changes_of(request)
                      ELSE jsonb_build_array(jsonb_build_object('resource', (request).resource, 'key', (request).row_key)) END AS changes,
                 (request).result -> 'row_keys' AS keys_made, (request).result -> 'row_key' AS key_made
          WHERE (request).action_code = 'row_change' OR (request).row_key IS NOT NULL OFFSET 0) r,
    jsonb_array_elements(r.changes) WITH ORDINALITY c (change, n),
    LATERAL (SELECT c.change ->> 'resource' AS resource, own.image, own.is_key, false AS is_cascade
             FROM (VALUES (c.change -> 'key', true), (coalesce(r.keys_made -> c.n::integer - 1, r.key_made), true),
                          (c.change -> 'before', false), (charter.image_after(c.change), false)) own (image, is_key)
             WHERE jsonb_typeof(own.image) = 'object'
             UNION ALL
             SELECT entry ->> 'resource', key, true, true
             FROM jsonb_array_elements(nullif(c.change -> 'cascades', 'null')) entry, jsonb_array_elements(entry -> 'keys') key) one;
END;

CREATE FUNCTION charter.keys_of(request charter.approval_requests) RETURNS SETOF charter.request_key
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT DISTINCT request.request_id, i.resource, charter.values_digest(key.columns), charter.values_digest(charter.values_at(i.image, key.columns))
    FROM charter.images_in(request) i,
    LATERAL (SELECT ARRAY(SELECT name FROM (SELECT jsonb_object_keys(i.image) WHERE i.is_key
                                            UNION ALL
                                            SELECT unnest(t.key_columns) FROM charter.governed_table t WHERE t.resource = i.resource AND NOT i.is_key) named (name)
                          ORDER BY name COLLATE "C") AS columns OFFSET 0) key
    WHERE i.image <> '{}';
END
$$;

CREATE FUNCTION charter.store_keys() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
BEGIN
    IF TG_OP = 'UPDATE' THEN
        DELETE FROM charter.request_key k WHERE k.request_id = NEW.request_id;
    END IF;
    INSERT INTO charter.request_key SELECT * FROM charter.keys_of(NEW);
    RETURN NULL;
END
$$;

CREATE TRIGGER request_is_keyed
    AFTER INSERT ON charter.approval_requests FOR EACH ROW
    WHEN (NEW.action_code = 'row_change' OR NEW.row_key IS NOT NULL) EXECUTE FUNCTION charter.store_keys();
CREATE TRIGGER request_is_keyed_again
    AFTER UPDATE OF payload, row_key, result ON charter.approval_requests FOR EACH ROW
    WHEN ((OLD.payload, OLD.row_key, coalesce(OLD.result -> 'row_keys', OLD.result -> 'row_key', OLD.row_key))
          IS DISTINCT FROM (NEW.payload, NEW.row_key, coalesce(NEW.result -> 'row_keys', NEW.result -> 'row_key', NEW.row_key)))
    EXECUTE FUNCTION charter.store_keys();

-- The requests that may be about a row with one of these images: those with such a key, and those that tell its table's rows by other columns.
CREATE FUNCTION charter.requests_keyed(resource text, wanted jsonb[]) RETURNS bigint[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$
DECLARE
    columns text[] := ARRAY(SELECT name FROM jsonb_object_keys(wanted[1]) name ORDER BY name COLLATE "C");
    usual   bytea := charter.values_digest(columns);
BEGIN
    RETURN ARRAY(
        SELECT k.request_id FROM unnest(wanted) w,
        LATERAL (SELECT * FROM charter.request_key k
                 WHERE (k.resource, k.shape, k.key_digest) = (requests_keyed.resource, usual, charter.values_digest(charter.values_at(w, columns))) OFFSET 0) k
        UNION SELECT k.request_id FROM charter.request_key k WHERE k.resource = requests_keyed.resource AND k.shape < usual
        UNION SELECT k.request_id FROM charter.request_key k WHERE k.resource = requests_keyed.resource AND k.shape > usual);
END
$$;
