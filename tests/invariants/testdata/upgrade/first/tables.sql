CREATE TABLE charter.memo (
    memo_id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    body    text NOT NULL
);
ALTER TABLE charter.registry_changelog ADD CONSTRAINT kind_is_short CHECK (length(kind) < 1000);
