-- What a server adds to the workspace's tables, so that its rules hold for any client.
-- server_schema.py fills in the words in braces. The error code 42501 is "insufficient privilege".

REVOKE CREATE ON SCHEMA public FROM PUBLIC;
CREATE TABLE fraudlab_format (version bigint NOT NULL);
INSERT INTO fraudlab_format VALUES ({format});
CREATE TABLE members (name text PRIMARY KEY, role text NOT NULL CHECK (role IN ('reader', 'analyst', 'lead')));
INSERT INTO members VALUES (session_user, 'lead');

CREATE FUNCTION team_role() RETURNS text LANGUAGE sql STABLE {definer} AS $$
    SELECT coalesce(
        (SELECT role FROM members WHERE name = session_user),
        (SELECT 'lead' FROM pg_class WHERE oid = 'members'::regclass AND pg_has_role(session_user, relowner, 'USAGE'))
    )
$$;

CREATE FUNCTION require(allowed boolean, rule text) RETURNS void LANGUAGE plpgsql AS $$ BEGIN
    IF allowed IS NOT TRUE THEN RAISE EXCEPTION USING MESSAGE = rule, ERRCODE = '42501', HINT = 'fraudlab'; END IF;
END $$;

CREATE FUNCTION record_act(act text, words text, at bigint) RETURNS void LANGUAGE sql AS $$
    INSERT INTO audit ("time", "user", action, detail) VALUES (at, session_user, act, words)
$$;

-- Rights go to each login directly, since a group role would belong to the whole server and not to this database.
CREATE FUNCTION set_role(login text, wanted text, at bigint) RETURNS void LANGUAGE plpgsql {definer} AS $$
DECLARE
    granted text;
BEGIN
    PERFORM require(team_role() = 'lead', 'Only a lead may change the team.');
    PERFORM require(EXISTS (SELECT FROM pg_roles WHERE rolname = login AND rolcanlogin),
        'The server has no login of that name. Its administrator makes one with CREATE USER.');
    PERFORM require(wanted = 'lead' OR NOT pg_has_role(login, current_user, 'USAGE'),
        'That login owns the workspace or administers the server, so its rights cannot be narrowed.');
    IF login <> current_user THEN
        EXECUTE format('REVOKE ALL ON {tables} FROM %I', login);
    END IF;
    DELETE FROM members WHERE name = login;
    IF wanted IS NOT NULL THEN
        INSERT INTO members VALUES (login, wanted);
        FOR granted IN SELECT rights FROM (VALUES {grants}) AS g (role, rights) WHERE role = wanted LOOP
            EXECUTE format('GRANT %s TO %I', granted, login);
        END LOOP;
    END IF;
    PERFORM record_act('team', login || coalesce(' has the role of ' || wanted, ' left the team'), at);
END $$;

-- Writers take turns, as they do in a file. Each leaves a receipt, by which it can learn
-- whether its commit went through if the connection breaks before the answer comes.
CREATE TABLE receipts (token text PRIMARY KEY, given timestamptz NOT NULL DEFAULT now());
CREATE INDEX ON receipts (given);

CREATE FUNCTION begin_write(receipt text) RETURNS bigint LANGUAGE plpgsql {definer} AS $$ BEGIN
    PERFORM require(team_role() IN ('analyst', 'lead'), 'A reader may not change anything.');
    LOCK TABLE receipts IN EXCLUSIVE MODE;
    DELETE FROM receipts WHERE given < now() - interval '30 days';
    INSERT INTO receipts VALUES (receipt);
    RETURN (SELECT version FROM fraudlab_format);
END $$;

-- Nobody writes in another's name.
CREATE FUNCTION check_signature() RETURNS trigger LANGUAGE plpgsql {definer} AS $$ BEGIN
    PERFORM require(NEW."user" = session_user, 'Nobody may write in another''s name.');
    RETURN NEW;
END $$;
{signed}

CREATE FUNCTION check_row() RETURNS trigger LANGUAGE plpgsql {definer} AS $$
DECLARE
    leads boolean := team_role() = 'lead';
    clock bigint := extract(epoch FROM clock_timestamp());
BEGIN
    CASE TG_TABLE_NAME
    WHEN 'verdict_payments' THEN
        PERFORM require((SELECT "user" FROM verdicts WHERE number = NEW.verdict) = session_user,
            'Nobody may add payments to another''s verdict.');
    WHEN 'verdicts' THEN
        PERFORM require(NEW.undone = 1, 'A verdict that was undone stays undone.');
        IF OLD."user" <> session_user THEN
            PERFORM record_act('verdict undone', format('Verdict %s, which %s gave', OLD.number, OLD."user"),
                (SELECT "time" FROM audit ORDER BY number DESC LIMIT 1));
        END IF;
    WHEN 'notes' THEN
        PERFORM require(OLD.case_number IS NULL, 'A note stays with its case.');
    WHEN 'attachments' THEN
        PERFORM require(leads OR OLD."user" = session_user, 'Only a lead may remove another''s file.');
    WHEN 'cases' THEN
        PERFORM require(leads OR NEW.withdrawn <= OLD.withdrawn, 'Only a lead may withdraw a case.');
        PERFORM require(NEW.number = OLD.number, 'A case keeps its number.');
    WHEN 'state' THEN
        PERFORM require(leads OR (NEW.key = 'cases updated for' AND coalesce(OLD.key, NEW.key) = NEW.key),
            'Only a lead may import, train or save settings.');
    WHEN 'claims' THEN
        PERFORM require(TG_OP = 'INSERT' OR leads OR OLD."user" = session_user OR (TG_OP = 'DELETE' AND OLD.until <= clock),
            'Only a lead may take a case from a colleague who is working on it.');
        PERFORM require(TG_OP = 'DELETE' OR NEW.until <= clock + {lease} + 1, 'A claim cannot outlast its lease.');
    WHEN 'reviews' THEN
        PERFORM require((SELECT "user" = session_user FROM verdicts WHERE number = NEW.verdict) = (NEW.second = 0),
            'The second reviewer must be another person.');
    END CASE;
    RETURN CASE WHEN TG_OP = 'DELETE' THEN OLD ELSE NEW END;
END $$;
CREATE TRIGGER checked BEFORE INSERT ON verdict_payments FOR EACH ROW EXECUTE FUNCTION check_row();
CREATE TRIGGER checked BEFORE UPDATE OF undone ON verdicts FOR EACH ROW EXECUTE FUNCTION check_row();
CREATE TRIGGER checked BEFORE UPDATE OF case_number ON notes FOR EACH ROW EXECUTE FUNCTION check_row();
CREATE TRIGGER checked BEFORE DELETE ON attachments FOR EACH ROW EXECUTE FUNCTION check_row();
CREATE TRIGGER checked BEFORE UPDATE OF withdrawn, number ON cases FOR EACH ROW EXECUTE FUNCTION check_row();
CREATE TRIGGER checked BEFORE INSERT OR UPDATE ON state FOR EACH ROW EXECUTE FUNCTION check_row();
CREATE TRIGGER checked BEFORE INSERT OR UPDATE OR DELETE ON claims FOR EACH ROW EXECUTE FUNCTION check_row();
CREATE TRIGGER checked BEFORE INSERT ON reviews FOR EACH ROW EXECUTE FUNCTION check_row();

-- A first review is hidden from other analysts and from readers until the second is given.
CREATE FUNCTION reviewed_twice(first_verdict bigint) RETURNS boolean LANGUAGE sql STABLE {definer} AS $$
    SELECT EXISTS (SELECT FROM reviews WHERE verdict = first_verdict AND second = 1)
$$;
ALTER TABLE reviews ENABLE ROW LEVEL SECURITY;
CREATE POLICY blind ON reviews
    USING ("user" = session_user OR (SELECT team_role()) = 'lead' OR reviewed_twice(verdict)) WITH CHECK (true);

-- No login is granted a way to change the audit trail. This stops its owner too.
CREATE FUNCTION keep_audit() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    PERFORM require(TG_OP = 'UPDATE' AND current_setting('fraudlab.redacting', true) = 'on', 'The audit trail is append-only.');
    RETURN NULL;
END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit EXECUTE FUNCTION keep_audit();

-- Erasure's one path. It can only blank a text, and it always leaves an entry that cannot be blanked.
CREATE FUNCTION redact(table_name text, column_name text, numbers bigint[], at bigint)
RETURNS void LANGUAGE plpgsql {definer} AS $$
DECLARE
    changed bigint;
BEGIN
    PERFORM require(team_role() = 'lead', 'Only a lead may erase.');
    PERFORM require(table_name || '.' || column_name IN ({redactable}), 'That column cannot be redacted.');
    PERFORM set_config('fraudlab.redacting', 'on', true);
    EXECUTE format('UPDATE %I SET %I = $1 WHERE number = ANY ($2)', table_name, column_name)
        || CASE table_name WHEN 'audit' THEN ' AND action <> ''erase''' ELSE '' END USING '{erased}', numbers;
    GET DIAGNOSTICS changed = ROW_COUNT;
    PERFORM set_config('fraudlab.redacting', 'off', true);
    PERFORM record_act('erase', format('Redacted %s.%s in %s of its records', table_name, column_name, changed), at);
END $$;

-- For each write to the payments, the lowest row that it touched. A desktop fetches only from there on.
CREATE TABLE row_changes (
    number bigint GENERATED ALWAYS AS IDENTITY,
    token text PRIMARY KEY,
    first_row bigint NOT NULL
);
INSERT INTO row_changes (token, first_row) VALUES (gen_random_uuid(), 0);

CREATE FUNCTION note_rows() RETURNS trigger LANGUAGE plpgsql {definer} AS $$ BEGIN
    INSERT INTO row_changes (token, first_row)
    SELECT concat(pg_current_xact_id(), ' ', extract(epoch FROM now())), min("row") FROM touched HAVING count(*) > 0
    ON CONFLICT (token) DO UPDATE SET first_row = excluded.first_row WHERE excluded.first_row < row_changes.first_row;
    RETURN NULL;
END $$;
CREATE TRIGGER added AFTER INSERT ON transactions REFERENCING NEW TABLE AS touched EXECUTE FUNCTION note_rows();
CREATE TRIGGER amended AFTER UPDATE ON transactions REFERENCING OLD TABLE AS touched EXECUTE FUNCTION note_rows();
CREATE TRIGGER removed AFTER DELETE ON transactions REFERENCING OLD TABLE AS touched EXECUTE FUNCTION note_rows();
