-- The set-up of docs/directus.md, beyond membership of the services.
CREATE SCHEMA directus AUTHORIZATION LOGIN_NAME;
GRANT USAGE ON SCHEMA cutter_governance TO LOGIN_NAME;
GRANT SELECT ON patient TO LOGIN_NAME;
DO $$
DECLARE
    observed regclass;
BEGIN
    FOR observed IN
        SELECT oid FROM pg_class WHERE relnamespace = 'cutter_governance'::regnamespace AND relkind = 'r' AND NOT relrowsecurity
    LOOP
        EXECUTE format('GRANT SELECT ON %s TO LOGIN_NAME', observed);
    END LOOP;
END
$$;
