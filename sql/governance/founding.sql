-- What an administrator does directly while founding. After the seal, each hint names the request that does it.

-- Adds an agency, or changes its name and status: draft, active or retired. While founding.
CREATE FUNCTION charter.add_agency(code text, name text, status text DEFAULT 'active') RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_founding('changing an agency', 'change_agency');
    PERFORM charter.require_name('code', code);
    PERFORM charter.require_name('name', name);
    PERFORM charter.require_one_of('status', status, ARRAY['draft', 'active', 'retired']);
    PERFORM charter.write_agency(jsonb_build_object('gov_code', code, 'name', name, 'status', status));
END
$$;

-- Makes an agency the 'council' or the 'scanner' in place of any other, or with 'none' neither. While founding.
CREATE FUNCTION charter.appoint_agency(code text, duty text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_founding('changing an agency', 'change_agency');
    PERFORM charter.require_one_of('duty', duty, ARRAY['council', 'scanner', 'none']);
    PERFORM charter.write_agency(jsonb_build_object('gov_code', code, 'duty', duty));
END
$$;

-- Lets a principal make requests in an agency's name. While founding.
CREATE FUNCTION charter.add_speaker(code text, principal_id text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_founding('changing an agency', 'change_agency');
    PERFORM charter.write_agency(jsonb_build_object('gov_code', code, 'add_speakers', ARRAY[principal_id]));
END
$$;

-- Undoes add_speaker. While founding.
CREATE FUNCTION charter.remove_speaker(code text, principal_id text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_founding('changing an agency', 'change_agency');
    PERFORM charter.write_agency(jsonb_build_object('gov_code', code, 'remove_speakers', ARRAY[principal_id]));
END
$$;

-- Registers or changes an axis, and returns its catalog code. While founding.
CREATE FUNCTION charter.add_axis(axis_code text, axis_family text, vocabulary_law_ref text DEFAULT NULL) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_founding('changing an axis', 'change_axis');
    PERFORM charter.require_name('axis_code', axis_code);
    PERFORM charter.require_name('axis_family', axis_family);
    IF vocabulary_law_ref IS NOT NULL THEN
        PERFORM charter.require_name('vocabulary_law_ref', vocabulary_law_ref);
    END IF;
    RETURN charter.write_axis(axis_code, axis_family, vocabulary_law_ref, false, NULL);
END
$$;

-- Puts an object in the catalog and returns its code, PREFIX-NNN, which is the same on every call. While founding.
CREATE FUNCTION charter.register_object(object_type text, object_ref text) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_founding('registering an object', 'register_object');
    IF charter.is_registered(object_type, object_ref) THEN
        RETURN charter.code_named(object_type, object_ref);
    END IF;
    object_ref := charter.name_of_object(object_type, object_ref);
    PERFORM charter.check_birth(object_type, object_ref);
    RETURN charter.admit_object(object_type, object_ref, NULL);
END
$$;
