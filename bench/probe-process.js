// Runs one probe in a fresh heap, and prints what it found.
const [file, name, database] = process.argv.slice(2);
const probes = await import(`./probes/${file}.js`);
console.log(JSON.stringify(await probes[name](database)));
