import { DataTypes, Op, Sequelize } from 'sequelize';
import { idOf, POOL_SIZE, searchOf, URLS, USERS } from '../data.js';

const order = ['id'];

function open(url) {
  const sequelize = new Sequelize(url, { logging: false, pool: { max: POOL_SIZE } });
  const columns = {
    id: { type: DataTypes.INTEGER, primaryKey: true },
    name: DataTypes.STRING,
    email: DataTypes.STRING,
    age: DataTypes.INTEGER,
    balance: DataTypes.DECIMAL,
    homeCity: DataTypes.STRING,
    createdAt: DataTypes.DATE,
  };
  const User = sequelize.define('User', columns, { tableName: USERS, underscored: true, timestamps: false });
  const works = {
    byId: (nth) => User.findByPk(idOf(nth)),
    search(nth) {
      const { name, minAge, ids } = searchOf(nth);
      const where = {};
      if (name !== null) where.name = { [Op.like]: name };
      if (minAge !== null) where.age = { [Op.gte]: minAge };
      if (ids !== null) where.id = ids;
      return User.findAll({ where, order });
    },
    all: () => User.findAll({ attributes: { exclude: ['createdAt'] }, order }),
    dated: () => User.findAll({ order }),
  };
  return { works, close: () => sequelize.close() };
}

export const mysql = () => open(URLS.mysql);
export const postgres = () => open(URLS.postgres);
