CREATE TRIGGER memo_is_trimmed BEFORE INSERT ON charter.memo FOR EACH ROW EXECUTE FUNCTION charter.trim_memo();
INSERT INTO charter.memo (body) VALUES (' hello ');
