-- propose_change under a name of its own, for tools such as PostGraphile that skip overloaded functions.
CREATE FUNCTION charter.propose_row_change(resource text, operation text, row_key jsonb, new_values jsonb, reason text,
                                           idempotency_key text DEFAULT NULL) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.propose_change(resource, operation, row_key, new_values, reason, idempotency_key);
END
$$;

-- propose under a name of its own, for tools that skip overloaded functions.
CREATE FUNCTION charter.propose_action(action_code text, payload jsonb, action text DEFAULT 'review', idempotency_key text DEFAULT NULL) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.propose(action_code, payload, action, idempotency_key);
END
$$;
