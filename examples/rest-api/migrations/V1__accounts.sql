create table tenant (
  id bigint primary key,
  name varchar(80) not null
);

create table account (
  id bigint primary key,
  tenant_id bigint not null,
  username varchar(40) not null unique,
  password_hash varchar(200) not null,
  foreign key (tenant_id) references tenant (id)
);
