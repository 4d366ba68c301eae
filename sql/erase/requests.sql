-- Taking values out of requests (RC6). A request stays, with who proposed and approved it and when.

-- Ends those of these requests that are open, since their votes were for what is about to change.
CREATE FUNCTION charter.end_before_rewrite(request_ids bigint[], why text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    request charter.approval_requests;
BEGIN
    FOR request IN
        SELECT * FROM charter.approval_requests r WHERE r.request_id = ANY (request_ids) ORDER BY r.request_id DESC FOR NO KEY UPDATE
    LOOP
        CONTINUE WHEN request.status NOT IN ('pending', 'approved');
        -- An administrator ends neither a review nor an amendment.
        IF request.expires_at IS NULL OR (charter.find_action(request.action_code)).amends AND charter.status_of(request) <> 'expired' THEN
            PERFORM charter.refuse_open_request(request);
        END IF;
        UPDATE charter.approval_requests r SET status = 'withdrawn', outcome = why WHERE r.request_id = request.request_id AND r.status = request.status;
        RAISE NOTICE 'request % was open, and is withdrawn', request.request_code;
    END LOOP;
END
$$;

CREATE FUNCTION charter.refuse_open_request(request charter.approval_requests) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    obstacle text := CASE WHEN request.expires_at IS NULL THEN charter.why_blocked(request) END;
BEGIN
    RAISE EXCEPTION 'request % is still open, and its voters must see it as it was proposed', request.request_code
        USING ERRCODE = charter.errcode('request_open'), HINT = CASE
            WHEN request.expires_at IS NOT NULL THEN 'Have it decided or withdrawn first.'
            WHEN obstacle IS NULL THEN 'Have it decided first.'
            ELSE format('Nobody can approve it yet: %s. Grant those seats, or give %s another rule under actions in charter.yaml. Then have it decided.',
                        obstacle, request.action_code) END;
END
$$;

-- A change that says only what was done to which table. The names of the columns stay, since the other rows are shown by them.
CREATE FUNCTION charter.emptied_change(change jsonb) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.pick(change, '{resource,operation,columns,first,follows}') || '{"cascades": [], "targets": [{}], "is_erased": true}'
        || charter.pick('{"before": {}, "values": {}, "derived": {}}', ARRAY(SELECT jsonb_object_keys(change)));
END
$$;

-- A change whose cascades no longer name some rows of a table, nor say who owned them.
CREATE FUNCTION charter.without_cascaded(change jsonb, resource text, keys jsonb[]) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN jsonb_set(change, '{cascades}', (
        SELECT jsonb_agg(CASE WHEN e.entry ->> 'resource' <> resource OR kept.keys = e.entry -> 'keys' THEN e.entry
                              ELSE e.entry || jsonb_build_object('keys', kept.keys, 'targets', '[{}]'::jsonb) END ORDER BY e.n)
        FROM jsonb_array_elements(change -> 'cascades') WITH ORDINALITY e (entry, n),
        LATERAL (SELECT coalesce(jsonb_agg(key), '[]') AS keys FROM jsonb_array_elements(e.entry -> 'keys') key
                 WHERE charter.sorted_values(key) NOT IN (SELECT charter.sorted_values(k) FROM unnest(keys) k)) kept));
END
$$;

-- Stores a row change's list of changes again, as open_changes laid it out. The new salt leaves the digest, which the log
-- and the votes have too, unable to confirm a guess.
CREATE FUNCTION charter.rewrite_changes(request_id bigint, changes jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.approval_requests r
    SET payload = CASE WHEN r.payload ? 'changes' THEN jsonb_build_object('changes', changes) ELSE (changes -> 0) - '{key,targets}'::text[] END,
        targets = changes -> 0 -> 'targets',
        row_key = CASE WHEN NOT r.payload ? 'changes' THEN changes -> 0 -> 'key' END,
        result = CASE WHEN r.result ? 'row_keys' THEN jsonb_build_object('row_keys', (
                          SELECT jsonb_agg(CASE WHEN changes -> k.n::integer - 1 ? 'is_erased' THEN '{}' ELSE k.key END ORDER BY k.n)
                          FROM jsonb_array_elements(r.result -> 'row_keys') WITH ORDINALITY k (key, n)))
                      WHEN NOT changes -> 0 ? 'is_erased' THEN r.result END,
        salt = gen_random_uuid()
    WHERE r.request_id = rewrite_changes.request_id;
END
$$;

-- Takes out all that people wrote, which can quote any row, and what the proposer's arguments hashed to.
CREATE FUNCTION charter.erase_words(request_ids bigint[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    mark CONSTANT text := '[erased]';
BEGIN
    UPDATE charter.approval_requests r
    SET reason = CASE WHEN r.reason IS NOT NULL THEN mark END, error_detail = NULL, idempotency_key = NULL, input_digest = NULL, salt = gen_random_uuid()
    WHERE r.request_id = ANY (request_ids);
    UPDATE charter.apr_approvals v SET reason = mark WHERE v.request_id = ANY (request_ids) AND v.reason IS NOT NULL;
    UPDATE charter.request_comment c SET body = mark WHERE c.request_id = ANY (request_ids);

    -- The kit's own actions keep what was decided, which verify compares with the rules in force.
    UPDATE charter.approval_requests r SET payload = r.payload - 'reason', row_key = NULL, targets = CASE WHEN r.addressed_to IS NULL THEN r.targets ELSE '[{}]' END
    WHERE r.request_id = ANY (request_ids) AND r.action_code <> 'row_change';
    UPDATE charter.approval_requests r SET payload = '{}', targets = '[{}]', result = NULL, outcome = CASE WHEN r.status = 'failed' THEN mark ELSE r.outcome END
    WHERE r.request_id = ANY (request_ids) AND NOT (charter.find_action(r.action_code)).is_built_in;
END
$$;

-- Empties the changes that these mentions are about, or with no mentions every change, and erases the words of these requests and
-- their related ones. Returns how many requests that makes.
CREATE FUNCTION charter.erase_in_requests(request_ids bigint[], resource text, mentions charter.mention[]) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    related bigint[] := ARRAY(SELECT charter.with_related(request_ids));
BEGIN
    PERFORM charter.end_before_rewrite(related, 'what it held was erased');
    PERFORM charter.allow_rewrite(true);
    PERFORM charter.rewrite_changes(r.request_id, (
        SELECT jsonb_agg(CASE
            WHEN mentions IS NULL OR coalesce(c.change -> 'first', to_jsonb(c.n)) <@ about.firsts THEN charter.emptied_change(c.change)
            -- An earlier version of the request had no key yet for a row that it would have inserted.
            WHEN about.request_id IS NULL AND c.change ->> 'resource' = erase_in_requests.resource AND NOT c.change ? 'key' THEN charter.emptied_change(c.change)
            WHEN c.n = ANY (about.cascading) THEN charter.without_cascaded(c.change, erase_in_requests.resource, about.cascaded)
            ELSE c.change END ORDER BY c.n)
        FROM jsonb_array_elements(charter.changes_of(r)) WITH ORDINALITY c (change, n)))
    FROM charter.approval_requests r
    LEFT JOIN (SELECT m.request_id, jsonb_agg(coalesce(m.change -> 'first', to_jsonb(m.number))) FILTER (WHERE NOT m.is_cascade) AS firsts,
                      array_agg(m.number) FILTER (WHERE m.is_cascade) AS cascading, array_agg(m.key) FILTER (WHERE m.is_cascade) AS cascaded
               FROM unnest(mentions) m GROUP BY m.request_id) about ON about.request_id = r.request_id
    WHERE r.request_id = ANY (related) AND r.action_code = 'row_change';
    PERFORM charter.erase_words(related), charter.allow_rewrite(false);
    RETURN cardinality(related);
END
$$;

-- A request about a row holds a digest of the rows below it (AP9), which could confirm a guess at one. This takes it out of the
-- requests about every row above those that had these values.
CREATE FUNCTION charter.erase_digests_above(child charter.governed_table, known_rows jsonb[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    parent   charter.governed_table := (SELECT t FROM charter.governed_table t WHERE t.resource = child.parent);
    links    jsonb[];
    mentions charter.mention[];
    holders  bigint[];
BEGIN
    links := ARRAY(SELECT charter.read_values(parent, l.link)
                   FROM (SELECT DISTINCT (SELECT jsonb_object_agg(pair.key, known -> pair.value) FROM jsonb_each_text(child.parent_columns) pair) AS link
                         FROM unnest(known_rows) known) l
                   WHERE NOT l.link @? '$.* ? (@ == null)');
    IF links = '{}' THEN
        RETURN;
    END IF;
    mentions := ARRAY(SELECT m FROM charter.mentions_of(parent.resource, links) m WHERE NOT m.is_cascade);
    holders := ARRAY(SELECT DISTINCT m.request_id FROM unnest(mentions) m WHERE m.change ? 'children');

    PERFORM charter.end_before_rewrite(holders, 'a row below one of its own was erased');
    PERFORM charter.allow_rewrite(true);
    PERFORM charter.rewrite_changes(r.request_id, (
        SELECT jsonb_agg(CASE WHEN c.n = ANY (about.numbers) THEN c.change - 'children' ELSE c.change END ORDER BY c.n)
        FROM jsonb_array_elements(charter.changes_of(r)) WITH ORDINALITY c (change, n)))
    FROM charter.approval_requests r JOIN (SELECT m.request_id, array_agg(m.number) AS numbers FROM unnest(mentions) m GROUP BY 1) about USING (request_id)
    WHERE r.request_id = ANY (holders);
    PERFORM charter.allow_rewrite(false);

    IF parent.parent IS NOT NULL THEN
        PERFORM charter.erase_digests_above(parent, ARRAY(
            SELECT m.change -> 'before' FROM unnest(mentions) m
            UNION SELECT charter.read_row(parent.relation, link) FROM unnest(links) link
            UNION SELECT coalesce(c.old_row, c.new_row) FROM unnest(links) link,
                  charter.changes_at(parent.resource, (charter.typed_row(parent, link)).row_key, NULL, false) c WHERE link ?& parent.key_columns));
    END IF;
END
$$;
