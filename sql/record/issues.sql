-- What needs a person's attention. A finding that is reported again while open counts as the same issue.
CREATE TABLE charter.system_issues (
    issue_id     bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    issue_type   text NOT NULL,
    coalesce_key text NOT NULL,
    severity     text NOT NULL CONSTRAINT severity_is_known CHECK (severity IN ('low', 'medium', 'high', 'critical')),
    subject      text NOT NULL,
    summary      text NOT NULL,
    details      jsonb NOT NULL DEFAULT '{}',
    occurrences  bigint NOT NULL DEFAULT 1,
    opened_at    timestamptz NOT NULL DEFAULT clock_timestamp(),
    last_seen_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    resolved_at  timestamptz,
    resolution   text,
    CONSTRAINT resolved_issue_says_how CHECK ((resolved_at IS NULL) = (resolution IS NULL))
);
CREATE UNIQUE INDEX one_open_issue_per_key ON charter.system_issues (coalesce_key) WHERE resolved_at IS NULL;

-- Opens an issue, or counts one more occurrence of the open one with this key, and returns its id.
CREATE FUNCTION charter.open_issue(issue_type text, coalesce_key text, severity text, subject text, summary text,
                                   details jsonb DEFAULT '{}') RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
#variable_conflict use_column
DECLARE
    opened bigint;
BEGIN
    INSERT INTO charter.system_issues AS i (issue_type, coalesce_key, severity, subject, summary, details)
    VALUES (open_issue.issue_type, open_issue.coalesce_key, open_issue.severity, open_issue.subject, open_issue.summary, open_issue.details)
    ON CONFLICT (coalesce_key) WHERE resolved_at IS NULL DO UPDATE
        SET occurrences = i.occurrences + 1, last_seen_at = excluded.last_seen_at,
            severity = excluded.severity, summary = excluded.summary, details = excluded.details
    RETURNING i.issue_id INTO opened;
    RETURN opened;
END
$$;

-- Resolves the open issue with this key, if there is one.
CREATE FUNCTION charter.close_issue(coalesce_key text, resolution text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.system_issues i SET resolved_at = clock_timestamp(), resolution = close_issue.resolution
    WHERE i.coalesce_key = close_issue.coalesce_key AND i.resolved_at IS NULL;
END
$$;

CREATE FUNCTION charter.require_words(argument text, value text) RETURNS void
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (value ~ '[^[:space:]]') IS NOT TRUE OR length(value) > 10000 THEN
        RAISE EXCEPTION '% is %', argument, CASE WHEN length(value) > 10000 THEN 'too long' ELSE 'empty' END
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Give 1 to 10000 characters for the record.';
    END IF;
END
$$;

-- Marks an issue as dealt with. A finding that still holds is opened again by the next scan. For administrators.
CREATE FUNCTION charter.resolve_issue(issue_id bigint, resolution text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_words('resolution', resolution);

    UPDATE charter.system_issues i SET resolved_at = clock_timestamp(), resolution = resolve_issue.resolution
    WHERE i.issue_id = resolve_issue.issue_id AND i.resolved_at IS NULL;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'there is no open issue %', issue_id
            USING ERRCODE = charter.errcode('unknown_issue'), HINT = 'The view charter.open_issues lists them.';
    END IF;
    PERFORM charter.log('issue.resolved', issue_id::text, jsonb_build_object('resolution', resolution));
END
$$;
