-- What lets one approved change through its gates (AP10). Like request_in_flight, a row here never
-- outlives the statement that it was written for.
CREATE UNLOGGED TABLE charter.gate_pass (
    transaction_id bigint NOT NULL DEFAULT txid_current(),
    trigger_depth  integer NOT NULL, -- of that statement's own guard: a write from a trigger is deeper
    resource       text NOT NULL,
    operation      text NOT NULL,
    row_key        jsonb NOT NULL,
    new_values     jsonb NOT NULL,
    rules          text[] NOT NULL,  -- those that the request met
    PRIMARY KEY (transaction_id, trigger_depth)
);

-- What a generated guard calls for each changed row that touches a gate. The images have the row's
-- key, its deciding columns and its gated columns.
CREATE FUNCTION charter.uses_pass(resource text, operation text, rules text[], before jsonb, after jsonb) RETURNS boolean
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM FROM charter.gate_pass p
    WHERE p.transaction_id = txid_current() AND p.trigger_depth = pg_trigger_depth()
      AND p.resource = uses_pass.resource AND p.operation = uses_pass.operation AND p.rules @> uses_pass.rules
      AND coalesce(before, '{}') @> p.row_key
      AND NOT EXISTS (SELECT FROM jsonb_each(after) stored WHERE stored.value <> p.new_values -> stored.key);
    IF NOT FOUND THEN
        RETURN false;
    ELSIF operation <> 'delete' THEN -- which may be asked about twice, and can happen only once
        DELETE FROM charter.gate_pass p WHERE p.transaction_id = txid_current() AND p.trigger_depth = pg_trigger_depth();
    END IF;
    RETURN true;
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
