CREATE FUNCTION charter.is_registered(object_type text, object_ref text) RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM charter.meta_catalog o
               WHERE o.catalog_code = charter.code_named(is_registered.object_type, is_registered.object_ref) AND o.retired_at IS NULL);

-- The name behind a code, so that a retired object can come back by its code. Any other reference is a name already.
CREATE FUNCTION charter.name_of_object(object_type text, object_ref text) RETURNS text
LANGUAGE sql STABLE
RETURN coalesce((SELECT o.object_ref FROM charter.meta_catalog o
                 WHERE o.catalog_code = charter.code_named(name_of_object.object_type, name_of_object.object_ref)), object_ref);

-- Refuses what only a migration or add_axis can register, and a table that does not exist.
CREATE FUNCTION charter.check_birth(object_type text, object_ref text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.require_name('object_ref', object_ref);
    IF (object_type COLLATE "C" ~ '^(?!kit)[a-z]{3}[a-z0-9_]{0,60}$') IS NOT TRUE THEN
        RAISE EXCEPTION 'object_type cannot be %', quote_nullable(left(object_type, 100))
            USING ERRCODE = charter.errcode('invalid_argument'),
                  HINT = 'Start with three lower-case letters other than "kit", and go on with letters, digits or _.';
    ELSIF object_type IN ('role', 'permission', 'axis') THEN
        RAISE EXCEPTION 'an object of type % is not registered this way', object_type
            USING ERRCODE = charter.errcode('invalid_argument'),
                  HINT = 'Roles and permissions come from charter.yaml, and axes from add_axis or change_axis.';
    ELSIF object_type = 'table' AND charter.table_named(object_ref) IS NULL THEN
        RAISE EXCEPTION 'there is no table or view %', quote_literal(object_ref)
            USING ERRCODE = charter.errcode('unknown_object'), HINT = 'Write schema.table as in SQL.';
    END IF;
END
$$;

CREATE FUNCTION charter.admit_object(object_type text, object_ref text, request_code text) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    is_new boolean := NOT charter.is_registered(object_type, object_ref);
    code   text := charter.catalogue(object_type, object_ref, CASE WHEN request_code IS NULL THEN 'founding' ELSE 'request' END, request_code);
BEGIN
    IF is_new THEN
        PERFORM charter.log('object.registered', code,
            jsonb_build_object('object_type', object_type, 'object_ref', object_ref, 'request_code', request_code));
    END IF;
    RETURN code;
END
$$;

CREATE FUNCTION charter.validate_register_object(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.check_governance_keys('register_object', payload,
        required => '{"object_type": "name", "object_ref": "name", "rationale": "text"}', optional => '{}');
    PERFORM charter.require_human_or_scanner(proposer);
    IF charter.is_registered(payload ->> 'object_type', payload ->> 'object_ref') THEN
        RAISE EXCEPTION 'that object is already registered, as %', charter.code_named(payload ->> 'object_type', payload ->> 'object_ref')
            USING ERRCODE = charter.errcode('already_exists'), HINT = 'See the view charter.objects.';
    END IF;
    PERFORM charter.check_birth(payload ->> 'object_type', charter.name_of_object(payload ->> 'object_type', payload ->> 'object_ref'));
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.apply_register_object(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.take_governance_turn();
    PERFORM charter.validate_register_object(payload, (charter.find_request(request_code)).proposer);
    PERFORM charter.set_result(request_code, jsonb_build_object('catalog_code',
        charter.admit_object(payload ->> 'object_type', charter.name_of_object(payload ->> 'object_type', payload ->> 'object_ref'), request_code)));
END
$$;

CREATE FUNCTION charter.validate_retire_object(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    object charter.meta_catalog;
BEGIN
    PERFORM charter.check_governance_keys('retire_object', payload,
        required => '{"object_type": "name", "object_ref": "name", "rationale": "text"}', optional => '{}');
    PERFORM charter.require_human_or_scanner(proposer);
    object := charter.find_object(payload ->> 'object_type', payload ->> 'object_ref');
    IF object.origin = 'kit' OR object.object_type IN ('role', 'permission', 'axis')
       OR object.object_type = 'table' AND EXISTS (SELECT FROM charter.governed_table t WHERE charter.object_key('table', t.resource) = object.object_key) THEN
        RAISE EXCEPTION '% % is not retired this way', object.object_type, object.object_ref
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Take it out of charter.yaml, or for an axis propose change_axis.';
    END IF;
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.apply_retire_object(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    code text := charter.code_named(payload ->> 'object_type', payload ->> 'object_ref');
BEGIN
    PERFORM charter.take_governance_turn();
    PERFORM charter.validate_retire_object(payload, (charter.find_request(request_code)).proposer);
    UPDATE charter.meta_catalog o SET retired_at = now() WHERE o.catalog_code = code;
    PERFORM charter.log('object.retired', code, jsonb_build_object('request_code', request_code));
END
$$;
