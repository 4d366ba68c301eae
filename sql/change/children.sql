-- A request goes stale when a declared child row of its row changes (AP9).

-- A digest of every row below this one. With is_locking, they stay as they are until the transaction ends.
CREATE FUNCTION charter.children_digest(resource text, image jsonb, is_locking boolean) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' SET array_nulls = on AS $$
DECLARE
    child   charter.governed_table;
    link    jsonb;
    digests text;
    whole   text;
BEGIN
    FOR child IN SELECT * FROM charter.governed_table t WHERE t.parent = children_digest.resource ORDER BY t.resource COLLATE "C" LOOP
        link := (SELECT jsonb_object_agg(pair.value, image -> pair.key) FROM jsonb_each_text(child.parent_columns) pair);
        EXECUTE format(
            'SELECT string_agg(digest, '''' ORDER BY digest COLLATE "C") '
            'FROM (SELECT %s AS image FROM %s t WHERE %s %s) child, '
            'encode(sha256(convert_to(concat(image, CASE WHEN $4 THEN charter.children_digest($2, image, $3) END), ''UTF8'')), ''hex'') digest',
            charter.image_sql(child.relation), child.relation, charter.match_sql(child.relation, ARRAY(SELECT jsonb_object_keys(link))),
            CASE WHEN is_locking THEN 'FOR SHARE' END)
        INTO digests USING link, child.resource, is_locking, EXISTS (SELECT FROM charter.governed_table t WHERE t.parent = child.resource);
        whole := concat(whole, child.resource, ':', digests, ';');
    END LOOP;
    RETURN encode(sha256(convert_to(whole, 'UTF8')), 'hex');
END
$$;

-- No digest can show a REPEATABLE READ decider a child row that was inserted after its snapshot. So the
-- guards of a gated table's children mark the open requests above them, and the decider meets the mark.
CREATE TABLE charter.watched_row (
    request_id bigint PRIMARY KEY,
    resource   text NOT NULL,
    key_digest bytea NOT NULL,
    is_touched boolean NOT NULL DEFAULT false
);
CREATE INDEX watched_row_by_key ON charter.watched_row (resource, key_digest);

CREATE FUNCTION charter.key_digest(row_key jsonb) RETURNS bytea
LANGUAGE sql STABLE
RETURN sha256(convert_to(row_key::text, 'UTF8'));

CREATE FUNCTION charter.is_watched(resource text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN EXISTS (SELECT FROM charter.watched_row w WHERE w.resource = is_watched.resource);
END
$$;

CREATE FUNCTION charter.touch_watchers(resource text, row_key jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.watched_row w SET is_touched = true
    WHERE w.resource = touch_watchers.resource AND w.key_digest = charter.key_digest(row_key) AND NOT w.is_touched;
END
$$;

CREATE FUNCTION charter.keep_watch() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF TG_OP = 'INSERT' THEN
        INSERT INTO charter.watched_row (request_id, resource, key_digest) VALUES (NEW.request_id, NEW.resource, charter.key_digest(NEW.row_key));
    ELSE
        DELETE FROM charter.watched_row w WHERE w.request_id = NEW.request_id;
    END IF;
    RETURN NULL;
END
$$;

CREATE TRIGGER open_request_is_watched
    AFTER INSERT ON charter.approval_requests FOR EACH ROW WHEN (NEW.row_key IS NOT NULL AND NEW.payload ? 'children')
    EXECUTE FUNCTION charter.keep_watch();
CREATE TRIGGER ended_request_is_not_watched
    AFTER UPDATE OF status ON charter.approval_requests FOR EACH ROW
    WHEN (NEW.row_key IS NOT NULL AND NEW.status NOT IN ('pending', 'approved'))
    EXECUTE FUNCTION charter.keep_watch();
