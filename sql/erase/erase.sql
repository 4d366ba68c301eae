-- Removes a row's values from history, requests, votes and comments, and returns from how many changes and requests (RC6). row_key is
-- a key, or a list of keys. With resource 'charter.requests' and {"request_code": ...} it empties that request instead. It does not
-- delete the row, so delete that first. The log keeps the reason, and no key. For administrators.
CREATE FUNCTION charter.erase(resource text, row_key jsonb, reason text) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice SET jit = off AS $$
DECLARE
    keys   jsonb := '[]'::jsonb || row_key;
    erased record;
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.check_reason(reason, is_required => true);
    IF coalesce(keys, '[]') = '[]' THEN
        RAISE EXCEPTION 'row_key names no row' USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Give a key, such as {"id": 7}, or a list of keys.';
    END IF;
    PERFORM charter.take_history_turn();

    IF resource = 'charter.requests' THEN
        SELECT 0::bigint AS changes, charter.erase_requests(keys) AS requests INTO erased;
    ELSE
        resource := charter.recorded_resource(resource);
        erased := charter.erase_rows(resource, keys);
    END IF;
    PERFORM charter.log('row.erased', resource,
        jsonb_build_object('reason', reason, 'rows', jsonb_array_length(keys), 'changes', erased.changes, 'requests', erased.requests));
    RETURN erased.changes + erased.requests;
END
$$;

-- For what no key leads to: an insert that was never applied, or an action of the charter's own.
CREATE FUNCTION charter.erase_requests(keys jsonb) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    key     jsonb;
    request charter.approval_requests;
    ids     bigint[];
BEGIN
    FOR key IN SELECT jsonb_array_elements(keys) LOOP
        request := charter.lock_request(key ->> 'request_code');
        IF charter.status_of(request) IN ('pending', 'approved') THEN
            PERFORM charter.refuse_open_request(request);
        END IF;
        ids := array_append(ids, request.request_id);
    END LOOP;
    RETURN charter.erase_in_requests(ids, NULL, NULL);
END
$$;

CREATE FUNCTION charter.erase_rows(resource text, keys jsonb, OUT changes bigint, OUT requests bigint)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    governed   charter.governed_table := (SELECT t FROM charter.governed_table t WHERE t.resource = erase_rows.resource);
    given      jsonb;
    asked      record;
    story      charter.recorded_change[];
    stories    charter.recorded_change[];
    images     jsonb[]; -- of every key that the rows have had
    stored     jsonb[]; -- the rows that are still there
    unrecorded jsonb[]; -- the keys that only a request can know
    mentions   charter.mention[];
BEGIN
    FOR given IN SELECT jsonb_array_elements(keys) LOOP
        asked := charter.asked_row(governed, given);
        story := ARRAY(SELECT s FROM charter.story_of(resource, asked.row_key, is_for_viewer => false) s);
        stories := stories || story;
        images := images || (asked.key_image || charter.keys_in(governed, story));
        IF asked.row_values IS NOT NULL THEN
            stored := array_append(stored, asked.row_values);
        ELSIF story = '{}' THEN
            unrecorded := array_append(unrecorded, asked.key_image);
        END IF;
    END LOOP;
    mentions := ARRAY(SELECT m FROM charter.mentions_of(resource, images) m);

    SELECT unnest(unrecorded) EXCEPT SELECT m.key FROM unnest(mentions) m LIMIT 1 INTO given;
    IF given IS NOT NULL THEN
        RAISE EXCEPTION '% has no row %, and no history or request holds one', resource, left(given::text, 500)
            USING ERRCODE = charter.errcode('no_such_row'), HINT = 'Check the key. A row that was erased before leaves no trace.';
    END IF;

    IF governed.parent IS NOT NULL THEN
        PERFORM charter.erase_digests_above(governed, stored || ARRAY(
            SELECT unnest(ARRAY[c.old_row, c.new_row]) FROM unnest(stories) c
            UNION SELECT unnest(ARRAY[m.change -> 'before', charter.image_after(m.change)]) FROM unnest(mentions) m WHERE NOT m.is_cascade));
    END IF;
    requests := charter.erase_in_requests(ARRAY(SELECT m.request_id FROM unnest(mentions) m), resource, mentions);
    changes := charter.erase_changes((SELECT range_agg(int8range(c.change_id, c.change_id + 1)) FROM unnest(stories) c));

    -- A mark is the digest of a key. That of a row which is still there hides nothing, and an old snapshot may need it.
    DELETE FROM charter.watched_row w WHERE w.resource = erase_rows.resource AND w.key_digest IN (
        SELECT charter.key_digest(image) FROM unnest(images) image
        WHERE CASE WHEN governed.resource IS NULL THEN true ELSE charter.read_row(governed.relation, image) IS NULL END);
    PERFORM charter.say_what_remains(governed, cardinality(stored));
END
$$;

CREATE FUNCTION charter.say_what_remains(governed charter.governed_table, still_stored integer) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    children text := (SELECT string_agg(t.resource, ', ' ORDER BY t.resource) FROM charter.governed_table t WHERE t.parent = governed.resource);
BEGIN
    IF still_stored > 0 THEN
        RAISE NOTICE '% still has % of these rows', governed.resource, still_stored
            USING HINT = 'Its next change records its values again. Delete or blank it first, and erase it last.';
    END IF;
    IF children IS NOT NULL THEN
        RAISE NOTICE 'rows of % keep their own history and requests', children USING HINT = 'Erase each of those that belonged to this one.';
    END IF;
    IF EXISTS (SELECT FROM charter.access_source s WHERE s.relation = governed.relation AND s.kind <> 'within') THEN
        RAISE NOTICE '% names principals, whose ids stay in grants, requests and the log', governed.resource
            USING HINT = 'If an id is personal, call charter.retire_principal.';
    END IF;
END
$$;
