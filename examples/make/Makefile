EPIRKGEN ?= epirkgen
CFLAGS ?= -O3

logistic: logistic.c stepper/exprb42.c
	$(CC) $(CPPFLAGS) $(CFLAGS) -Istepper $(LDFLAGS) -o $@ $^ stepper/epirk.c -lm

# One run writes the stepper, its header and the runtime.
stepper/%.c: %.epirk
	"$(EPIRKGEN)" emit $< --name $* -o stepper
