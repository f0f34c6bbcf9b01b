-- Empties the database, but for the extensions, schemas and enums in the list guard_exec.kept.
DO $$
DECLARE
    kept text[] := current_setting('guard_exec.kept');
    item record;
BEGIN
    FOR item IN
        WITH schemas AS (
            SELECT tableoid AS class, oid AS id, nspname FROM pg_namespace
            WHERE nspname !~ '^pg_' AND nspname <> 'information_schema'
        ), objects (turn, class, id) AS (
            SELECT 1, tableoid, oid FROM pg_event_trigger
            UNION ALL SELECT 2, tableoid, oid FROM pg_publication
            UNION ALL SELECT 3, classid, objid
                FROM pg_depend JOIN schemas ON (refclassid, refobjid) = (class, id)
                WHERE deptype = 'n' AND classid <> 'pg_extension'::regclass AND NOT EXISTS (
                    SELECT FROM pg_type WHERE (tableoid, oid) = (classid, objid)
                    AND 'ENUM ' || concat_ws('.', nullif(nspname, 'public'), typname) = ANY (kept))
            UNION ALL SELECT 4, tableoid, oid FROM pg_cast WHERE oid >= 16384
            UNION ALL SELECT 4, tableoid, oid FROM pg_foreign_server
            UNION ALL SELECT 4, tableoid, oid FROM pg_foreign_data_wrapper
            UNION ALL SELECT 5, tableoid, oid FROM pg_extension
                WHERE oid >= 16384 AND 'EXTENSION ' || extname <> ALL (kept)
            UNION ALL SELECT 6, class, id FROM schemas
                WHERE nspname <> 'public' AND 'SCHEMA ' || nspname <> ALL (kept)
        )
        SELECT type, identity FROM objects, pg_identify_object(class, id, 0)
        -- What is a part of an extension, or of another object, goes or stays with that.
        WHERE NOT EXISTS (
            SELECT FROM pg_depend WHERE (classid, objid, objsubid) = (class, id, 0) AND deptype IN ('e', 'i'))
        ORDER BY turn
    LOOP
        EXECUTE format('DROP %s IF EXISTS %s CASCADE',
            replace(replace(item.type, ' object', ''), '-', ' '), item.identity);
    END LOOP;
    PERFORM lo_unlink(oid) FROM pg_largeobject_metadata;

    -- A dump says only how `public` differs from that of a new database.
    IF to_regnamespace('public') IS NULL THEN
        CREATE SCHEMA public;
    END IF;
    IF 'PUBLIC' <> ALL (kept) THEN
        BEGIN
            COMMENT ON SCHEMA public IS 'standard public schema';
            IF current_setting('server_version_num')::int < 150000 THEN
                GRANT ALL ON SCHEMA public TO PUBLIC;
            ELSE
                GRANT USAGE ON SCHEMA public TO PUBLIC;
                ALTER SCHEMA public OWNER TO pg_database_owner;
            END IF;
        EXCEPTION WHEN insufficient_privilege THEN
            NULL;
        END;
    END IF;
END $$;
