-- What lets one approved change through its gates (AP10). Like request_in_flight, a row here never
-- outlives the statement that it was written for.
CREATE UNLOGGED TABLE charter.gate_pass (
    transaction_id bigint NOT NULL DEFAULT txid_current(),
    pass_code      text NOT NULL,    -- its own, so that looking for it does not read all those before it
    trigger_depth  integer NOT NULL, -- of that statement's own guard: a write from a trigger is deeper
    resource       text NOT NULL,
    operation      text NOT NULL,
    row_key        jsonb NOT NULL,
    new_values     jsonb NOT NULL,
    was            jsonb,            -- these two have the columns that decide who may write
    will_be        jsonb,
    cascades       jsonb,
    rules          text[] NOT NULL,  -- those that the request met for this row
    approvers      text[] NOT NULL,
    is_spent       boolean NOT NULL DEFAULT false,
    PRIMARY KEY (transaction_id, pass_code)
);

-- The setting only says where to look. A client that changes it finds no pass.
CREATE FUNCTION charter.issue_pass(pass_code text, change jsonb, deciding text[], approval jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.gate_pass (pass_code, trigger_depth, resource, operation, row_key, new_values, was, will_be, cascades, rules, approvers)
    VALUES (set_config('charter.pass', pass_code, true), pg_trigger_depth() + 1, change ->> 'resource', change ->> 'operation',
            coalesce(change -> 'key', '{}'), coalesce(change -> 'values', '{}'),
            charter.pick(change -> 'before', deciding), charter.pick(charter.image_after(change), deciding), change -> 'cascades',
            ARRAY(SELECT jsonb_array_elements_text(approval -> 'rules')), ARRAY(SELECT jsonb_array_elements_text(approval -> 'approvers')));
END
$$;

-- The table is empty whenever it is analysed, so these would otherwise scan it.
CREATE FUNCTION charter.present_pass() RETURNS charter.gate_pass
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET enable_seqscan = off AS $$
BEGIN
    RETURN (SELECT p FROM charter.gate_pass p WHERE (p.transaction_id, p.pass_code) = (txid_current(), current_setting('charter.pass', true)));
END
$$;

CREATE FUNCTION charter.take_back_pass(pass_code text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    DELETE FROM charter.gate_pass p WHERE (p.transaction_id, p.pass_code) = (txid_current(), take_back_pass.pass_code);
END
$$;

-- What a generated guard calls for each changed row that touches a gate. The images have the row's
-- key, its deciding columns and its gated columns. A delete may be asked about twice, and can happen only once.
CREATE FUNCTION charter.uses_pass(resource text, operation text, rules text[], before jsonb, after jsonb) RETURNS boolean
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off AS $$
BEGIN
    UPDATE charter.gate_pass p SET is_spent = p.operation <> 'delete'
    WHERE (p.transaction_id, p.pass_code) = (txid_current(), current_setting('charter.pass', true)) AND p.trigger_depth = pg_trigger_depth()
      AND NOT p.is_spent AND p.resource = uses_pass.resource AND p.operation = uses_pass.operation AND p.rules @> uses_pass.rules
      AND coalesce(before, '{}') @> p.row_key
      AND NOT EXISTS (SELECT FROM jsonb_each(after) stored WHERE stored.value <> p.new_values -> stored.key);
    RETURN FOUND;
END
$$;

-- For the guards that kit version 1 generated, which do not hand on the whole row.
CREATE FUNCTION charter.pass_gates(resource text, operation text, rules text[], before jsonb, after jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF charter.uses_pass(resource, operation, rules, before, after) IS NOT TRUE THEN
        PERFORM charter.refuse_unapproved(resource, operation, rules, charter.proposal_hint(resource, operation, before));
    END IF;
END
$$;
