// What each Python process runs. Requests and replies are lines of JSON, on copies of stdin and
// stdout that the user's code cannot reach.

/** Begins a reply, as a launcher may print before Python starts. */
export const replyMark = '\u001eranktrain ';

/** Follows `-c`. It is one short line, which any launcher passes on, and reads the rest from stdin. */
export const bootstrap = 'import sys,json;exec(json.loads(sys.stdin.buffer.readline().decode()))';

/** The worker. Its first request names the function, and each later one holds the inputs. */
export const workerSource = String.raw`
def serve():
    import importlib.machinery, importlib.util, inspect, json, os, sys, traceback

    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.dont_write_bytecode = True

    def reply(**fields):
        line = "\n" + ${JSON.stringify(replyMark)} + json.dumps(fields) + "\n"
        for stream in (sys.stdout, sys.stderr):
            try:
                stream.flush()
            except Exception:
                pass
        replies.write(line.encode())
        replies.flush()

    def fault(error):
        frames = [
            frame for frame in traceback.extract_tb(error.__traceback__)
            if not frame.filename.startswith("<")
        ]
        said = "".join(traceback.format_exception_only(type(error), error)).strip().splitlines()
        if isinstance(error, SyntaxError):
            said = said[-1:] + said[:-1]
        return "\n".join(said[:12] + "".join(traceback.format_list(frames[-6:])).splitlines())

    def plain(value, named=False):
        if hasattr(value, "_asdict"):
            value = value._asdict()
        if hasattr(value, "items"):
            return {str(name): plain(item, True) for name, item in value.items()}
        if hasattr(value, "tolist"):
            if named and getattr(value, "size", None) == 1:
                value = value.item()
            elif getattr(value, "ndim", 0) > 1 and not named:
                value = value.reshape(-1).tolist()
            else:
                value = value.tolist()
        if isinstance(value, (list, tuple)):
            return [plain(item, True) for item in value]
        return value if value is None or isinstance(value, str) else float(value)

    reply()
    task = json.loads(requests.readline().decode())
    path, name = task["path"], task["function"]
    home = os.path.dirname(path)
    try:
        sys.path.insert(0, home)
        sys.argv = [path]
        stem = os.path.splitext(os.path.basename(path))[0]
        loader = importlib.machinery.SourceFileLoader(stem, path)
        module = importlib.util.module_from_spec(importlib.util.spec_from_loader(stem, loader))
        sys.modules.setdefault(stem, module)
        loader.exec_module(module)
    except BaseException as error:
        return reply(fault="could not be loaded: " + fault(error))
    function = getattr(module, name, None)
    if not callable(function):
        return reply(fault="has no function named %s; the key function names another" % name)
    try:
        inspect.signature(function, follow_wrapped=False).bind(**dict.fromkeys(task["inputs"]))
    except TypeError as error:
        return reply(fault="%s() must take the inputs by name: %s" % (name, error))
    except ValueError:
        pass

    installed = tuple(p + os.sep for p in (sys.prefix, sys.base_prefix) if not (home + os.sep).startswith(p + os.sep))
    loaded = [getattr(each, "__dict__", {}).get("__file__") for each in list(sys.modules.values())]
    reply(value=sorted({
        os.path.abspath(file) for file in loaded
        if isinstance(file, str) and os.path.abspath(file).startswith(home + os.sep)
        and os.path.isfile(file) and not file.startswith(installed) and "site-packages" not in file
    }))

    whole = set(task["whole"])
    for line in requests:
        try:
            x = json.loads(line.decode())
            x = {k: v if k in whole else float(v) for k, v in x.items()}
            reply(value=plain(function(**x)))
        except BaseException as error:
            reply(fault=fault(error))

serve()
`;
