DROP TRIGGER memo_is_trimmed ON charter.memo;
-- functions and views
DROP TABLE charter.memo;
ALTER TABLE charter.registry_changelog DROP CONSTRAINT kind_is_short;
