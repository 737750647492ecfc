// The C functions of FMI 2.0, around `surrogate`. The types are spelt out from the standard, so that
// the source compiles without its headers.

const references = 'const unsigned vr[], size_t count';

/** Functions with nothing to do, and their parameters after the instance. */
const idle = {
  SetDebugLogging: 'int on, size_t count, const char *const categories[]',
  SetupExperiment: 'int has_tolerance, double tolerance, double start, int has_stop, double stop',
  EnterInitializationMode: '',
  ExitInitializationMode: '',
  Terminate: '',
  DoStep: 'double time, double step, int final',
  EnterEventMode: '',
  EnterContinuousTimeMode: '',
  SetTime: 'double time',
};

/** Functions of variables that the unit lacks. They may be asked for none. */
const empty = {
  GetBoolean: `${references}, int values[]`,
  SetBoolean: `${references}, const int values[]`,
  GetString: `${references}, const char *values[]`,
  SetString: `${references}, const char *const values[]`,
  SetContinuousStates: 'const double values[], size_t count',
  GetContinuousStates: 'double values[], size_t count',
  GetDerivatives: 'double values[], size_t count',
  GetEventIndicators: 'double values[], size_t count',
  GetNominalsOfContinuousStates: 'double values[], size_t count',
};

/** Functions that the unit's description does not offer. */
const refused = {
  GetFMUstate: 'void **state',
  SetFMUstate: 'void *state',
  FreeFMUstate: 'void **state',
  SerializedFMUstateSize: 'void *state, size_t *size',
  SerializeFMUstate: 'void *state, char bytes[], size_t size',
  DeSerializeFMUstate: 'const char bytes[], size_t size, void **state',
  GetDirectionalDerivative: `${references}, const unsigned known[], size_t known_count, const double change[], double values[]`,
  SetRealInputDerivatives: `${references}, const int orders[], const double values[]`,
  GetRealOutputDerivatives: `${references}, const int orders[], double values[]`,
  CancelStep: '',
};

/** Questions about a step that is under way, which none ever is. */
const unanswered = {
  GetStatus: 'int kind, int *value',
  GetRealStatus: 'int kind, double *value',
  GetIntegerStatus: 'int kind, int *value',
  GetBooleanStatus: 'int kind, int *value',
  GetStringStatus: 'int kind, const char **value',
};

function definitions(functions: Record<string, string>, result: (name: string) => string): string {
  return Object.entries(functions)
    .map(([name, rest]) => {
      const parameters = `struct instance *self${rest && `, ${rest}`}`;
      const unused = parameters.match(/\w+(?=(\[\])?(,|$))/g)?.map((own) => `(void)${own};`);
      return `EXPORT int NAME(fmi2${name})(${parameters})\n{\n    ${unused?.join(' ')}\n    return ${result(name)};\n}`;
    })
    .join('\n\n');
}

const unsupported = (name: string): string =>
  `refuse(self, "fmi2${name} has no use in this unit.")`;

export const fmiFunctions = (guid: string): string => `/*
 * FMI 2.0. The outputs are computed when they are read, and a step does nothing.
 * To link several units into one program, define FMI2_FUNCTION_PREFIX for each.
 */
#include <stdlib.h>
#include <string.h>

#if defined FMI2_FUNCTION_PREFIX
#define PASTE(a, b) a##b
#define JOIN(a, b) PASTE(a, b)
#define NAME(name) JOIN(FMI2_FUNCTION_PREFIX, name)
#define EXPORT
#else
#define NAME(name) name
#if defined _WIN32 || defined __CYGWIN__
#define EXPORT __declspec(dllexport)
#elif defined __GNUC__
#define EXPORT __attribute__((visibility("default")))
#else
#define EXPORT
#endif
#endif

enum { STATUS_OK, STATUS_WARNING, STATUS_DISCARD, STATUS_ERROR };

struct callbacks {
    void (*logger)(void *environment, const char *instance, int status, const char *category,
                   const char *format, ...);
    void *(*allocate)(size_t count, size_t size);
    void (*release)(void *memory);
    void (*step_finished)(void *environment, int status);
    void *environment;
};

struct event_info {
    int more_needed, terminate, nominals_changed, states_changed, has_next_time;
    double next_time;
};

struct instance {
    double values[SURROGATE_INPUTS + SURROGATE_OUTPUTS];
    int current, warned;
    struct callbacks callbacks;
    char name[];
};

static void tell(const struct callbacks *to, const char *name, int status, const char *message)
{
    const char *category = status == STATUS_WARNING ? "logStatusWarning" : "logStatusError";
    if (to->logger) to->logger(to->environment, name, status, category, message);
}

static int refuse(const struct instance *self, const char *message)
{
    tell(&self->callbacks, self->name, STATUS_ERROR, message);
    return STATUS_ERROR;
}

EXPORT const char *NAME(fmi2GetTypesPlatform)(void)
{
    return "default";
}

EXPORT const char *NAME(fmi2GetVersion)(void)
{
    return "2.0";
}

EXPORT int NAME(fmi2Reset)(struct instance *self)
{
    for (int k = 0; k < SURROGATE_INPUTS; k++) self->values[k] = surrogate_inputs[k].median;
    self->current = self->warned = 0;
    return STATUS_OK;
}

EXPORT void *NAME(fmi2Instantiate)(const char *name, int type, const char *guid, const char *resources,
                                   const struct callbacks *callbacks, int visible, int logging)
{
    (void)type; (void)resources; (void)visible; (void)logging; (void)surrogate_outputs;
    if (!name || !callbacks) return NULL;
    if (!guid || strcmp(guid, "${guid}") != 0) {
        tell(callbacks, name, STATUS_ERROR, "The model description is that of another surrogate.");
        return NULL;
    }
    struct instance *self = malloc(sizeof *self + strlen(name) + 1);
    if (!self) return NULL;
    self->callbacks = *callbacks;
    memcpy(self->name, name, strlen(name) + 1);
    NAME(fmi2Reset)(self);
    return self;
}

EXPORT void NAME(fmi2FreeInstance)(struct instance *self)
{
    free(self);
}

static int set_input(struct instance *self, unsigned reference, double value)
{
    if (reference >= SURROGATE_INPUTS) return refuse(self, "Only an input can be set.");
    if (self->values[reference] != value) self->current = 0;
    self->values[reference] = value;
    return STATUS_OK;
}

EXPORT int NAME(fmi2SetReal)(struct instance *self, ${references}, const double values[])
{
    for (size_t i = 0; i < count; i++)
        if (set_input(self, vr[i], values[i]) != STATUS_OK) return STATUS_ERROR;
    return STATUS_OK;
}

EXPORT int NAME(fmi2SetInteger)(struct instance *self, ${references}, const int values[])
{
    for (size_t i = 0; i < count; i++)
        if (set_input(self, vr[i], values[i]) != STATUS_OK) return STATUS_ERROR;
    return STATUS_OK;
}

EXPORT int NAME(fmi2GetInteger)(struct instance *self, ${references}, int values[])
{
    for (size_t i = 0; i < count; i++) {
        if (vr[i] >= SURROGATE_INPUTS || !surrogate_inputs[vr[i]].categories)
            return refuse(self, "Only an input with categories is an integer.");
        values[i] = (int)self->values[vr[i]];
    }
    return STATUS_OK;
}

EXPORT int NAME(fmi2GetReal)(struct instance *self, ${references}, double values[])
{
    int status = STATUS_OK;
    for (size_t i = 0; i < count; i++) {
        if (vr[i] >= SURROGATE_INPUTS + SURROGATE_OUTPUTS) return refuse(self, "There is no such variable.");
        if (vr[i] >= SURROGATE_INPUTS && !self->current) {
            if (!defined_at(self->values)) return refuse(self, "An input is not finite, or is no category.");
            surrogate(self->values, self->values + SURROGATE_INPUTS);
            self->current = 1;
            if (!self->warned && !surrogate_in_range(self->values)) {
                self->warned = 1;
                status = STATUS_WARNING;
                tell(&self->callbacks, self->name, status,
                     "An input has left its range, where the surrogate cannot be trusted.");
            }
        }
        values[i] = self->values[vr[i]];
    }
    return status;
}

EXPORT int NAME(fmi2NewDiscreteStates)(struct instance *self, struct event_info *info)
{
    (void)self;
    memset(info, 0, sizeof *info);
    return STATUS_OK;
}

EXPORT int NAME(fmi2CompletedIntegratorStep)(struct instance *self, int final, int *event, int *terminate)
{
    (void)self; (void)final;
    *event = *terminate = 0;
    return STATUS_OK;
}

${definitions(idle, () => 'STATUS_OK')}

${definitions(empty, (name) => `count == 0 ? STATUS_OK : ${unsupported(name)}`)}

${definitions(refused, unsupported)}

${definitions(unanswered, () => 'STATUS_DISCARD')}
`;
