CREATE TABLE public.profiles (id uuid PRIMARY KEY REFERENCES auth.users ON DELETE CASCADE, name text);

CREATE TABLE public.notes (
    id        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    author_id uuid NOT NULL DEFAULT auth.uid() REFERENCES auth.users ON DELETE CASCADE,
    body      text NOT NULL,
    is_public boolean NOT NULL DEFAULT false
);
CREATE INDEX ON public.notes (author_id);
CREATE INDEX ON public.notes (is_public) WHERE is_public;

CREATE FUNCTION public.add_profile() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = '' AS $$
BEGIN
    INSERT INTO public.profiles VALUES (NEW.id, split_part(NEW.email, '@', 1));
    RETURN NULL;
END $$;
CREATE TRIGGER add_profile AFTER INSERT ON auth.users FOR EACH ROW EXECUTE FUNCTION public.add_profile();
