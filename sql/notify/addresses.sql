-- Where the application keeps its users' e-mail addresses. Each is read when a message is sent, and never copied.
CREATE TABLE charter.email_source (
    relation     regclass PRIMARY KEY,
    id_column    text NOT NULL,
    email_column text NOT NULL
);

-- What generated migrations call. Only the kit's owner can.
CREATE FUNCTION charter.declare_email(relation text, id_column text, email_column text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.drop_email();
    INSERT INTO charter.email_source VALUES (relation::regclass, id_column, email_column);
END
$$;

CREATE FUNCTION charter.drop_email() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM charter.email_source WHERE true;
END
$$;

-- NULL for a principal who has no row, and for one who has several, of which some may be no longer theirs.
CREATE FUNCTION charter.email_of(principal text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT charter.read_row(s.relation, jsonb_build_object(s.id_column, p.principal_id)) ->> s.email_column
            FROM charter.email_source s, charter.principal_registry p WHERE p.principal_id = principal AND p.row_count = 1);
END
$$;
