
/* Prints the offset of the first byte that the bitfield touches, then its bytes. */
int main(void) {
    const unsigned char *bytes = (const unsigned char *)&repro_value;
    unsigned long at = 0;
    while (!bytes[at]) at++;
    __builtin_printf("%lu:", at);
    while (at < sizeof repro_value && bytes[at]) __builtin_printf("%02x", bytes[at++]);
    __builtin_printf("\n");
    return 0;
}
