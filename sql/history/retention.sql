CREATE FUNCTION charter.refuse_old_snapshot() RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF charter.reads_the_past() THEN
        RAISE invalid_transaction_state USING
            MESSAGE = 'this transaction reads an old snapshot, and could miss some of what it is to remove', HINT = 'Run it under READ COMMITTED.';
    END IF;
END
$$;

-- Waits for the turn and seals all that is committed, so that whatever the caller then removes has a seal to answer for it.
CREATE FUNCTION charter.take_history_turn() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.refuse_old_snapshot();
    LOCK charter.chain_turn IN EXCLUSIVE MODE;
    PERFORM charter.seal_history(at_most => NULL);
END
$$;

-- Takes changes from the middle of history, and returns how many. Each leaves its hash, and a new seal admits that they are gone.
CREATE FUNCTION charter.erase_changes(ids int8multirange) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
DECLARE
    erased bigint;
BEGIN
    IF ids IS NULL THEN
        RETURN 0;
    END IF;
    PERFORM charter.seal_history(at_most => NULL), charter.allow_rewrite(true);
    WITH gone AS (
        DELETE FROM charter.recorded_change c USING unnest(ids) span WHERE c.change_id >= lower(span) AND c.change_id < upper(span)
        RETURNING c.change_id, charter.change_hash(c) AS hash
    )
    INSERT INTO charter.erased_change (change_id, hash) SELECT * FROM gone;
    GET DIAGNOSTICS erased = ROW_COUNT;
    PERFORM charter.allow_rewrite(false), charter.make_seal(1, erased_ids => ids);
    RETURN erased;
END
$$;

-- Removes the changes from before the given time, of every table or of one, and returns how many. The rest still verifies. For administrators.
CREATE FUNCTION charter.prune_history(older_than timestamptz, resource text DEFAULT NULL) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET plan_cache_mode = force_custom_plan SET enable_seqscan = off SET jit = off AS $$
DECLARE
    chosen  text;
    ids     int8multirange;
    horizon bigint; -- no change from this id on is old enough
    period  charter.history_period;
    pruned  bigint := 0;
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_past('older_than', older_than);
    chosen := CASE WHEN resource IS NOT NULL THEN charter.recorded_resource(resource) END;
    PERFORM charter.take_history_turn();

    -- Whole seals go and leave nothing. The newest stays, for the next to hang on.
    IF chosen IS NULL THEN
        PERFORM charter.allow_rewrite(true);
        WITH gone AS (
            DELETE FROM charter.history_seal s
            WHERE s.position < coalesce((SELECT min(kept.position) FROM charter.history_seal kept WHERE kept.sealed_at >= older_than),
                                        (SELECT max(head.position) FROM charter.history_seal head))
            RETURNING s.change_ids
        )
        SELECT range_agg(gone.change_ids) INTO ids FROM gone;
        DELETE FROM charter.erased_change e USING unnest(ids) span WHERE e.change_id >= lower(span) AND e.change_id < upper(span);
        DELETE FROM charter.recorded_change c USING unnest(ids) span WHERE c.change_id >= lower(span) AND c.change_id < upper(span);
        GET DIAGNOSTICS pruned = ROW_COUNT;
        PERFORM charter.allow_rewrite(false);
        PERFORM charter.log_seal() WHERE ids IS NOT NULL;
    END IF;

    SELECT max(upper(s.change_ids)) INTO horizon FROM charter.history_seal s WHERE s.earliest < older_than;
    ids := NULL;
    FOR period IN SELECT * FROM charter.history_period p WHERE p.resource = coalesce(chosen, p.resource) AND p.first_id < horizon LOOP
        SELECT coalesce(ids, '{}') + coalesce(range_agg(int8range(c.change_id, c.change_id + 1)), '{}') INTO ids FROM charter.recorded_change c
        WHERE c.table_name = period.table_name AND c.change_id >= period.first_id AND c.change_id < least(period.end_id, horizon) AND c.changed_at < older_than;
    END LOOP;
    pruned := pruned + charter.erase_changes(nullif(ids, '{}'));
    IF pruned > 0 THEN
        UPDATE charter.history_period p SET whole_since = older_than WHERE p.resource = coalesce(chosen, p.resource) AND p.whole_since < older_than;
        PERFORM charter.log('history.pruned', coalesce(chosen, 'history'), jsonb_build_object('older_than', older_than, 'changes', pruned));
    END IF;
    RETURN pruned;
END
$$;
